"""Tests and campaigns to time, which are those of the accuracy measurements."""

import dataclasses
import itertools

import numpy as np

from bondfit import Curve, Specimen
from bondfit.experiments.joints import real_joints
from bondfit.experiments.joints.ordinary import SHAPES, OrdinaryLaboratory, OrdinaryTest
from bondfit.experiments.joints.real_joints import TEXTURES, Joint


def strips(count: int) -> list[Joint]:
    """Their laws are of a family."""
    joints = []
    for index in range(count):
        random = np.random.default_rng([index, 8])
        law, specimen = real_joints.draw_lap_shear(random)
        workmanship = real_joints.draw_workmanship(random, TEXTURES[index % len(TEXTURES)], specimen)
        joints.append(real_joints.tested(law, specimen, workmanship, random))
    return joints


def ordinary_tests(count: int) -> list[OrdinaryTest]:
    randoms = (np.random.default_rng([index, 8]) for index in range(count))
    return [OrdinaryLaboratory.drawn(random).test(random) for random in randoms]


def series(index: int, count: int) -> list[tuple[Curve, Specimen]]:
    """An ordinary laboratory's replicates at three bond lengths."""
    random = np.random.default_rng([index, 9])
    laboratory, tests = OrdinaryLaboratory.drawn(random, SHAPES[index % len(SHAPES)]), []
    for number, specimen in zip(range(1, count + 1), itertools.cycle(laboratory.three_lengths())):
        curve = laboratory.test(random, specimen).curve
        tests.append((dataclasses.replace(curve, name=f"test {number}"), specimen))
    return tests
