// The linear functions on the cells of a mesh file, before those were split into trees. For
// tetrahedra they are a fifteenth of the functions of degree one on the trees.
#pragma once

#include "fem/assembly.h"

namespace thermosl {

/// All of it is collective over `comm`, which holds the ranks that have cells.
class VertexSpace {
 public:
  /// Whether a space is that of degree one on the trees of a mesh that was split.
  static bool lies_below(const Space& space);
  VertexSpace(MPI_Comm comm, const Space& above, int width);

  [[nodiscard]] Handle<Mat> create_matrix() const;
  /// The Galerkin product of an operator on the space above.
  void assemble(const Operator<double>& op, Mat matrix) const;

  Handle<Mat> interpolation;
  Field coordinates;  ///< of the vertices that this rank owns

 private:
  void number_vertices(const Space& above);
  /// The vertices whose mean a global node is.
  [[nodiscard]] std::span<const int> span_of(std::int64_t node) const {
    const VertexSet& set = spans_[node];
    return {set.begin(), std::find(set.begin(), set.end(), -1)};
  }

  MPI_Comm comm_;
  int width_, first_ = 0, owned_ = 0;
  std::vector<VertexSet> spans_;
};

}  // namespace thermosl
