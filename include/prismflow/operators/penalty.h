#pragma once

#include <prismflow/grid/staggered_mesh.h>

namespace prismflow {
/**
 * The interior penalty on a face of a dual cell; the same from both sides.
 *
 * The paper's comes from its viscous Rusanov speed. The improved scheme's is
 * (p+1)^2 / 2 max(c perimeter / area), with c = 1/2 on quadrilaterals and 3/4 on triangles, but at
 * least what the trace inequality needs: on thin cells far from parallelograms that is much more.
 */
double face_penalty(const StaggeredMesh &mesh, unsigned int cell, unsigned int face,
                    unsigned int degree, bool paper);
} // namespace prismflow
