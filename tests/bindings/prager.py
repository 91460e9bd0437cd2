"""A steel with linear kinematic hardening, written here so that the learned one has something independent to meet."""

import numpy as np
import pandas as pd

YOUNG, POISSON, STRENGTH, HARDENING = 200_000.0, 0.3, 250.0, 10_000.0
SHEAR, BULK = YOUNG / (2 + 2 * POISSON), YOUNG / (3 - 6 * POISSON)


def stresses(strain, substeps=20):
    """By radial returns, for strains (points, steps, 3, 3)."""
    stress, plastic, before = np.zeros_like(strain), np.zeros_like(strain[:, 0]), np.zeros_like(strain[:, 0])
    for step in range(strain.shape[1]):
        for share in np.arange(1, substeps + 1) / substeps:
            now = before + share * (strain[:, step] - before)
            volume = np.trace(now, axis1=1, axis2=2)[:, None, None] * np.eye(3)
            relative = 2 * SHEAR * (now - volume / 3 - plastic) - 2 / 3 * HARDENING * plastic
            size = np.linalg.norm(relative, axis=(1, 2), keepdims=True) + 1e-300
            excess = np.maximum(size - np.sqrt(2 / 3) * STRENGTH, 0)
            plastic = plastic + excess / (2 * SHEAR + 2 / 3 * HARDENING) * relative / size
        stress[:, step], before = BULK * volume + 2 * SHEAR * (now - volume / 3 - plastic), strain[:, step]
    return stress


def random_strains(points, dimension, seed, legs=4, steps=10, size=0.004):
    """Straight legs between random corners, mostly at constant volume."""
    corners = np.zeros((points, legs + 1, 3, 3))
    drawn = np.random.default_rng(seed).normal(0, size, (points, legs, dimension, dimension))
    drawn -= 0.9 * np.trace(drawn, axis1=2, axis2=3)[..., None, None] * np.eye(dimension) / dimension
    corners[:, 1:, :dimension, :dimension] = (drawn + drawn.swapaxes(2, 3)) / 2
    shares = (np.arange(1, steps + 1)[:, None, None] / steps) ** 2
    return np.concatenate([corners[:, [k]] + shares * np.diff(corners, axis=1)[:, [k]] for k in range(legs)], axis=1)


def table(points=30, seed=0):
    """Paths in plane strain."""
    strain = random_strains(points, 2, seed)
    stress, columns = stresses(strain), {"path": np.repeat(np.arange(points), strain.shape[1])}
    for symbol, tensor in [("eps", strain), ("sigma", stress)]:
        columns[f"{symbol}_xx"], columns[f"{symbol}_yy"] = tensor[..., 0, 0].ravel(), tensor[..., 1, 1].ravel()
        columns[f"{symbol}_xy_mandel"] = np.sqrt(2) * tensor[..., 0, 1].ravel()
    return pd.DataFrame({**columns, "sigma_zz": stress[..., 2, 2].ravel()})


def miss(found, true):
    return np.linalg.norm(found - true) / np.linalg.norm(true)
