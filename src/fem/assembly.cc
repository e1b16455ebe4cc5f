// An Operator as a PETSc matrix.
#include <numeric>

#include "fem/operator.h"
#include "petsc/log.h"

namespace thermosl {
namespace {

/// For each local node, how many owned and how many other nodes share a local cell with it.
/// For a ghost, whose owner sees other columns as its own, each count is of all.
std::vector<int> count_neighbours(const Space& space) {
  std::vector<std::size_t> start(space.local() + 2);
  const std::span all(space.nodes(0), std::size_t{1} * space.cells() * space.slots);
  for (const int node : all) ++start[node + 2];
  std::partial_sum(start.begin(), start.end(), start.begin());
  Array<int> cells(all.size());
  for (std::size_t i = 0; i < all.size(); ++i)
    cells[start[all[i] + 1]++] = static_cast<int>(i / space.slots);
  std::vector<int> counts(2 * space.local()), seen_by(space.local(), -1);
  for (int node = 0; node < std::ssize(seen_by); ++node) {
    for (auto i = start[node]; i < start[node + 1]; ++i) {
      for (const int other : std::span(space.nodes(cells[i]), space.slots)) {
        if (std::exchange(seen_by[other], node) == node) continue;
        counts[2 * node] += node >= space.owned() || other < space.owned();
        counts[2 * node + 1] += node >= space.owned() || other >= space.owned();
      }
    }
  }
  return counts;
}

}  // namespace

Handle<Vec> create_vector(MPI_Comm comm, const Space& space, int width) {
  Handle<Vec> vector;
  check(VecCreate(comm, vector.out()));
  check(VecSetSizes(vector, PetscInt{width} * space.owned(),
                    static_cast<PetscInt>(width * space.global_size())));
  check(VecSetBlockSize(vector, width));
  check(VecSetType(vector, VECSTANDARD));
  return vector;
}

Handle<Vec> wrap(const Space& space, Field& field, int width) {
  const PetscInt size = PetscInt{width} * space.owned();
  Handle<Vec> vector;
  if (size_of(space.comm()) == 1) {
    check(VecCreateSeqWithArray(space.comm(), width, size, field.data(), vector.out()));
  } else {
    check(VecCreateMPIWithArray(space.comm(), width, size, PETSC_DETERMINE, field.data(),
                                vector.out()));
  }
  return vector;
}

Handle<Mat> create_matrix(MPI_Comm comm, const Space& space, int width) {
  const Event event("Assemble");
  auto counts = count_neighbours(space);
  space.halo().collect(counts.data(), 2);
  std::vector<PetscInt> near(space.owned()), far(space.owned());
  for (int node = 0; node < space.owned(); ++node) {
    near[node] = std::min(counts[2 * node], space.owned());
    far[node] = static_cast<PetscInt>(
        std::min<std::int64_t>(counts[2 * node + 1], space.global_size() - space.owned()));
  }
  const PetscInt rows = PetscInt{width} * space.owned();
  Handle<Mat> matrix;
  check(MatCreate(comm, matrix.out()));
  check(MatSetSizes(matrix, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE));
  check(MatSetType(matrix, MATAIJ));
  check(MatXAIJSetPreallocation(matrix, width, near.data(), far.data(), nullptr, nullptr));
  check(MatSetOption(matrix, MAT_SYMMETRIC, PETSC_TRUE));
  check(MatSetOption(matrix, MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
  return matrix;
}

void assemble(const Operator<double>& op, Mat matrix) {
  const Event event("Assemble");
  const CellLoop<double>& loop = *op.loop;
  const Space& space = loop.space;
  const int width = op.width, size = space.slots * width;
  std::vector<char> held(space.local() * width), fixed(size);
  for (const int unknown : op.held) held[unknown] = 1;
  const auto in_field = [&](int unknown) {
    return unknown % width * space.slots + unknown / width;
  };

  PetscBool filled = PETSC_FALSE;
  check(MatAssembled(matrix, &filled));
  if (filled) check(MatZeroEntries(matrix));
  BatchField<double> field = loop.make_field(width);
  Array<Lanes<double>> columns(size * size);
  std::vector<double> block(size * size);
  std::vector<PetscInt> rows(space.slots);
  for (int batch = 0; batch < loop.batches; ++batch) {
    for (int j = 0; j < size; ++j) {
      std::fill(field.nodal.begin(), field.nodal.end(), Lanes<double>(0.0));
      field.nodal[in_field(j)] = 1.0;
      loop.constrain(batch, field, Space::Way::forward);
      op.kernel(batch, field);
      loop.constrain(batch, field, Space::Way::transposed);
      for (int i = 0; i < size; ++i) columns[j * size + i] = field.nodal[in_field(i)];
    }
    for (int l = 0; l < loop.filled(batch); ++l) {
      const std::int32_t* nodes = space.nodes(loop.cell(batch, l));
      for (int i = 0; i < size; ++i)
        fixed[i] = held[std::size_t{1} * nodes[i / width] * width + i % width];
      for (int i = 0; i < size; ++i) {
        for (int j = 0; j < size; ++j) {
          block[i * size + j] =
              i != j && (fixed[i] || fixed[j]) ? 0 : lane(columns[i * size + j], l);
        }
      }
      for (int slot = 0; slot < space.slots; ++slot)
        rows[slot] = static_cast<PetscInt>(space.global(nodes[slot]));
      check(MatSetValuesBlocked(matrix, space.slots, rows.data(), space.slots, rows.data(),
                                block.data(), ADD_VALUES));
    }
  }
  for (const auto& [row, column, value] : op.entries) {
    if (held[row] || held[column]) continue;
    check(MatSetValue(matrix, static_cast<PetscInt>(space.global(row)),
                      static_cast<PetscInt>(space.global(column)), value, ADD_VALUES));
  }
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
}

}  // namespace thermosl
