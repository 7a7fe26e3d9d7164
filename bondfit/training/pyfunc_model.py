"""The script that MLflow stores as a model. Copies outlive releases, so it uses the public API only."""

import inspect
import json
from typing import Any

import pandas as pd
from mlflow.models import set_model
from mlflow.pyfunc import PyFuncModel
from mlflow.pyfunc.model import PythonModel

import bondfit

_UNCHECKED = "This MLflow does not show which columns it dropped, so a misspelt one went unnoticed. Check their names."


class BondSlipModel(PythonModel):
    """One row in per test: the lists slip_mm and load_n, specimen keys and any exact_specimen. One row out for each."""

    def load_context(self, context: Any) -> None:
        self.folder = context.artifacts["network"]
        self.family = context.model_config["law"]

    def predict(self, context: Any, model_input: pd.DataFrame, params: dict[str, Any] | None = None) -> pd.DataFrame:
        table = pd.DataFrame(model_input)
        # With any value, an unknown key is refused as it is in a specimen file.
        sent = _columns_sent()
        unknown = dict.fromkeys(sent - set(table.columns), True)
        answers = pd.DataFrame([self._answer(row, unknown) for row in _tests(table)])
        if not sent and "warnings" in answers:
            answers["warnings"] = (answers["warnings"] + " " + _UNCHECKED).str.strip()
        # JSON has null, but no NaN.
        gaps = answers.columns[answers.isna().any()]
        answers[gaps] = answers[gaps].astype(object).where(answers[gaps].notna(), None)
        return answers

    def _answer(self, row: dict[str, Any], unknown: dict[str, Any]) -> dict[str, Any]:
        try:
            curve = bondfit.Curve(row.pop("slip_mm", ()), row.pop("load_n", ()))
            given = {key: value for key, value in row.items() if not pd.isna(value)}
            exact = given.pop("exact_specimen", False)
            specimen = bondfit.Specimen.from_dict(given | unknown)
            result = bondfit.fit(curve, specimen, law=self.family, model=self.folder, exact_specimen=exact)
        except bondfit.BondfitError as error:
            return {"status": "error", "message": str(error)}
        checked: dict[str, Any] = {"nrmse": result.check.nrmse}
        for key in ("peak_stress_mpa", "fracture_energy_n_per_mm"):
            low, high = result.intervals.get(key, (None, None))
            checked |= {key: getattr(result, key), f"{key}_low": low, f"{key}_high": high}
        checked["doubt"] = result.doubt and result.doubt.text
        remarks = {"status": result.status, "message": result.message, "warnings": " ".join(result.warnings)}
        # Each test may have another family, and so other parameters, than the next.
        law = {"law": json.dumps(result.law.to_dict())} if self.family == "auto" else result.law.parameters
        return {**remarks, "family": result.law.family, **law, **checked}


def _columns_sent() -> set[Any]:
    """MLflow drops the columns that a signature lacks, and has no way to ask for them but to look at its own call.

    A misspelt radius would otherwise give the law of a flat joint. Where the call cannot be seen, this is empty.
    """
    frame, predict = inspect.currentframe(), getattr(inspect.unwrap(PyFuncModel.predict), "__code__", None)
    while frame and frame.f_code is not predict:
        frame = frame.f_back
    sent = frame.f_locals.get("data") if frame else None
    rows = sent if isinstance(sent, list) else [sent]
    return {name for row in rows if isinstance(row, dict | pd.DataFrame) for name in row}


def _tests(table: pd.DataFrame) -> list[dict[str, Any]]:
    """MLflow spreads a request for a single test over a row per point."""
    rows: list[dict[str, Any]] = table.to_dict("records")
    curve = ["slip_mm", "load_n"]
    if pd.api.types.is_numeric_dtype(table["slip_mm"]) and len(table.drop(columns=curve).drop_duplicates()) == 1:
        return [rows[0] | table[curve].to_dict("list")]
    return rows


set_model(BondSlipModel())
