"""A learned steel inside scikit-fem: a clamped plate in plane stress is sheared to and fro.

scikit-fem assembles, `material.update` gives the stresses and the tangents, and Newton's method is written out here.
At the end ddmorph's own solver takes the same part, and the forces are compared.

    python examples/scikit_fem_plate.py
"""

import tempfile
from pathlib import Path
from typing import Any

import meshio
import numpy as np
import skfem
from skfem.helpers import ddot, sym_grad

import ddmorph

LENGTH, DEPTH = 40.0, 20.0
TRAVEL = 0.4 * np.interp(np.arange(1, 25), [0, 8, 24], [0, 1, -1])

record = Path(__file__).resolve().parents[1] / "data/steel-cycles.csv"
material = ddmorph.learn(record, multiaxial="ductile", poisson=0.3, progress=False)

mesh = skfem.MeshQuad.init_tensor(np.linspace(0, LENGTH, 13), np.linspace(0, DEPTH, 7))
basis = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementQuad1()), intorder=3)
left, right = basis.get_dofs(lambda x: x[0] == 0), basis.get_dofs(lambda x: x[0] == LENGTH)
held, driven = np.concatenate([left.all(), right.all()]), right.all("u^2")


def internal_force(v: Any, w: Any) -> Any:
    return ddot(w.stress, sym_grad(v))


def stiffness(u: Any, v: Any, w: Any) -> Any:
    return np.einsum("ij...,...ijkl,kl...->...", sym_grad(v), np.asarray(w.tangent), sym_grad(u))


displacement, state, forces = basis.zeros(), None, []
for travel in TRAVEL:
    change = basis.zeros()
    change[driven] = travel - displacement[driven]
    for _ in range(20):
        # scikit-fem puts a tensor's axes first, and ddmorph puts them last.
        strain = np.moveaxis(sym_grad(basis.interpolate(displacement)), (0, 1), (-2, -1))
        points = material.update(strain, state, idealisation="plane-stress")
        assert points.converged.all(), "take shorter steps"
        force = skfem.LinearForm(internal_force).assemble(basis, stress=np.moveaxis(points.stress, (-2, -1), (0, 1)))
        if not change.any() and np.linalg.norm(np.delete(force, held)) < 1e-6 * np.linalg.norm(force):
            break
        matrix = skfem.BilinearForm(stiffness).assemble(basis, tangent=points.tangent)
        displacement += skfem.solve(*skfem.condense(matrix, -force, x=change, D=held))
        change = basis.zeros()
    else:
        raise SystemExit("Newton's method does not converge; take shorter steps")
    state = points.state
    forces.append(force[driven].sum())
    print(f"travel {travel:6.2f} mm, force {forces[-1]:8.1f} N, {np.mean(points.doubt > 1):.0%} of the points doubted")

case = {
    "mesh": {
        "file": meshio.Mesh(mesh.p.T, [("quad", mesh.t.T)]),
        "idealisation": "plane-stress",
        "integration": "full",
    },
    "loading": {"steps": 24, "history": [[0, 0], [8, 1], [24, -1]]},
    "fix": [{"set": "left", "ux": 0.0, "uy": 0.0}, {"set": "right", "ux": 0.0, "uy": 0.4}],
}
with tempfile.TemporaryDirectory() as folder:
    own = ddmorph.run(case, out=folder, material=material, progress=False).steps["force_mechanical"]
gap = np.abs(own - forces).max() / np.abs(own).max()
print(f"ddmorph's own solver differs by {gap:.1e} of the peak force")
assert gap < 1e-4
