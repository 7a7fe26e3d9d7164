import hashlib
import json

import numpy as np
import pytest
import safetensors.numpy

from bondfit import BondfitError
from bondfit.inference.posterior.models import SHIPPED, open_model
from bondfit.inference.posterior.network import Network


@pytest.fixture
def saved(tmp_path):
    open_model(None).network("trilinear", "key-points").save(tmp_path)
    return tmp_path / "trilinear-key-points.json"


def test_the_shipped_weights_stay_small():
    assert sum(path.stat().st_size for path in SHIPPED.iterdir()) < 10e6


def test_a_network_that_a_folder_lacks_is_the_shipped_one(saved):
    model = open_model(saved.parent)
    assert model.label(model.network("trilinear", "key-points")).startswith(str(saved.parent))
    assert model.label(model.posterior_network("fib")).startswith("shipped")


def test_truncated_weights_are_refused(saved):
    weights = next(saved.parent.glob("*.safetensors"))
    weights.write_bytes(weights.read_bytes()[:-8])
    with pytest.raises(BondfitError, match="damaged"):
        Network.load(saved)


def test_weights_that_load_but_answer_differently_are_refused(saved):
    weights = next(saved.parent.glob("*.safetensors"))
    tensors = safetensors.numpy.load_file(weights)
    weights.write_bytes(safetensors.numpy.save({**tensors, "weight_1": np.ascontiguousarray(tensors["weight_1"].T)}))
    digest = hashlib.sha256(weights.read_bytes()).hexdigest()
    saved.write_text(json.dumps({**json.loads(saved.read_text()), "sha256": digest}))
    with pytest.raises(BondfitError, match="damaged"):
        Network.load(saved)
