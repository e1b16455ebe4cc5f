#include "mesh/stretch.h"

namespace thermosl {

Vector3 stretches_of(const CoarseMesh& mesh, int tree) {
  const Matrix3 gradients = dual(mesh.maps[tree].tangents(Part().middle(mesh.dim)));
  Vector3 steepness;
  for (int d = 0; d < mesh.dim; ++d) steepness[d] = length(gradients[d]);
  return (1 / *std::min_element(steepness.begin(), steepness.begin() + mesh.dim)) * steepness;
}

double share_stretched(const CoarseMesh& mesh, double stretch) {
  double count = 0;
  for (int tree = 0; tree < mesh.trees(); ++tree) {
    const Vector3 stretches = stretches_of(mesh, tree);
    count += *std::max_element(stretches.begin(), stretches.end()) > stretch;
  }
  return count / mesh.trees();
}

}  // namespace thermosl
