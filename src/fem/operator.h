// A symmetric linear operator, given by what it does at the Gauss points of a batch.
// Its action, its diagonal and its matrix all come from that one function.
#pragma once

#include <petscmat.h>

#include "fem/cell_loop.h"
#include "petsc/handle.h"

namespace thermosl {

/// An entry between two local nodes, from an integral over the boundary.
struct BoundaryEntry {
  int row, column;
  double value;
};

template <class T>
struct Operator {
  const CellLoop<T>* loop = nullptr;
  int width = 1;
  typename CellLoop<T>::Kernel kernel;  ///< made with CellLoop::apply
  double flops_per_point = 0;
  std::vector<int> held;               ///< local unknowns, ascending
  std::vector<BoundaryEntry> entries;  ///< for a width of one

  [[nodiscard]] std::size_t size() const { return std::size_t{1} * loop->space.owned() * width; }
  /// Collective. y += factor A x, with no regard to held unknowns.
  void add(T factor, const T* x, T* y) const;
  void zero_held(T* vector) const {
    for (const std::size_t unknown : held) {
      if (unknown < size()) vector[unknown] = 0;
    }
  }
  /// Collective. Exact but for the nodes that hanging ones depend on.
  [[nodiscard]] Array<T> diagonal() const;
};

extern template struct Operator<float>;
extern template struct Operator<double>;

/// Collective over `comm`, which must hold every rank that has cells. The matrix is preallocated.
Handle<Mat> create_matrix(MPI_Comm comm, const Space& space, int width);

/// Collective. A held unknown keeps its diagonal entry alone.
void assemble(const Operator<double>& op, Mat matrix);

/// Collective. A vector with an entry for each owned unknown.
Handle<Vec> create_vector(MPI_Comm comm, const Space& space, int width);

/// Collective. A vector that shares the field's owned entries.
Handle<Vec> wrap(const Space& space, Field& field, int width);

}  // namespace thermosl
