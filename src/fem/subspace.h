// A small space within a Space, for the bottom of multigrid.
#pragma once

#include "fem/assembly.h"

namespace thermosl {

/// Every rank knows it whole. Its nodes have as many unknowns as those above. The functions are
/// collective over `comm`, which must hold the ranks that have cells.
struct Subspace {
  /// Global node n above is the sum of the weights times the nodes from starts[n] to starts[n + 1].
  std::vector<std::size_t> starts{0};
  std::vector<int> nodes;
  std::vector<double> weights;

  int size = 0;
  std::vector<int> neighbours;  ///< for each node that this rank owns: at most how many it has
  bool has_places = false;
  Field coordinates;  ///< of those, if so
  std::string description;

  [[nodiscard]] Handle<Mat> interpolation(MPI_Comm comm, const Space& above, int width) const;
  [[nodiscard]] Handle<Mat> create_matrix(MPI_Comm comm, int width) const;
  /// The Galerkin product of an operator on the space above.
  void assemble(const Operator<double>& op, Mat matrix) const;
};

inline void add_once(std::vector<int>& list, int item) {
  if (std::find(list.begin(), list.end(), item) == list.end()) list.push_back(item);
}

}  // namespace thermosl
