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

void preallocate(Mat matrix, const Space& space, int width,
                 const std::vector<std::shared_ptr<const Springs>>& springs = {}) {
  auto counts = count_neighbours(space);
  space.halo().collect(counts.data(), 2);
  for (const auto& each : springs) {
    if (each->joins_cells)
      each->spread(counts.data(), 2,
                   [&](std::size_t s, double, int) { return each->all[s].terms.size(); });
  }
  std::vector<PetscInt> near(space.owned()), far(space.owned());
  for (int node = 0; node < space.owned(); ++node) {
    near[node] = std::min(counts[2 * node], space.owned());
    far[node] = static_cast<PetscInt>(
        std::min<std::int64_t>(counts[2 * node + 1], space.global_size() - space.owned()));
  }
  check(MatXAIJSetPreallocation(matrix, width, near.data(), far.data(), nullptr, nullptr));
}

/// Leaves a cell's matrix no coupling along the normals of its rollers.
void turn_to_rollers(const Operator<double>& op, const std::int32_t* nodes,
                     std::vector<double>& block) {
  const int width = op.width, size = op.loop->space.slots * width;
  for (int first = 0; first < size; first += width) {
    const int node = nodes[first / width];
    auto roller = std::partition_point(op.rollers.begin(), op.rollers.end(),
                                       [&](const Roller& r) { return r.node < node; });
    for (; roller != op.rollers.end() && roller->node == node; ++roller) {
      const Vector3& n = roller->normal;
      double diagonal = 0;
      for (int c = 0; c < width; ++c) diagonal += block[(first + c) * (size + 1)] / width;
      for (const auto& [step, across] : {std::pair(1, size), std::pair(size, 1)}) {
        for (int i = 0; i < size; ++i) {
          double *line = &block[i * across + first * step], along = 0;
          for (int c = 0; c < width; ++c) along += n[c] * line[c * step];
          for (int c = 0; c < width; ++c) line[c * step] -= along * n[c];
        }
      }
      for (int k = 0; k < width * width; ++k)
        block[(first + k / width) * size + first + k % width] +=
            diagonal * n[k / width] * n[k % width];
    }
  }
}

/// Every spring is entered, however slack, so that the pattern of the matrix stays.
void add_springs(const Operator<double>& op, const Springs& springs, Mat matrix) {
  const int width = op.width;
  std::vector<std::vector<double>> rows(springs.all.size());  // their weights, on what is free
  for (int c = 0; c < width; ++c) {
    Field free(op.size(), 0);
    for (std::size_t i = c; i < free.size(); i += width) free[i] = 1;
    op.zero_held(free.data());
    std::vector<int> done(rows.size());
    springs.gather(free.data(), [&](std::size_t s, double weight, const double* entry) {
      rows[s].resize(springs.all[s].terms.size() * width);
      rows[s][width * done[s]++ + c] =
          weight * dot(springs.all[s].direction,
                       {entry[0], width > 1 ? entry[1] : 0, width == 3 ? entry[2] : 0});
    });
  }
  for (std::size_t s = 0; s < rows.size(); ++s) {
    std::vector<PetscInt> nodes;
    std::vector<double> block;
    for (const auto& term : springs.all[s].terms)
      nodes.push_back(static_cast<PetscInt>(term.first));
    for (const double a : rows[s]) {
      for (const double b : rows[s]) block.push_back(springs.stiffness[s] * a * b);
    }
    const auto count = static_cast<PetscInt>(nodes.size());
    check(MatSetValuesBlocked(matrix, count, nodes.data(), count, nodes.data(), block.data(),
                              ADD_VALUES));
  }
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
  const PetscInt rows = PetscInt{width} * space.owned();
  Handle<Mat> matrix;
  check(MatCreate(comm, matrix.out()));
  check(MatSetSizes(matrix, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE));
  check(MatSetType(matrix, MATAIJ));
  preallocate(matrix, space, width);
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
  if (!filled && std::any_of(op.springs.begin(), op.springs.end(),
                             [](auto& each) { return each->joins_cells; }))
    preallocate(matrix, space, width, op.springs);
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
      if (!op.rollers.empty()) turn_to_rollers(op, nodes, block);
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
  for (int i = 0; i < std::ssize(op.lumped); ++i) {
    const auto row = static_cast<PetscInt>(space.global(i / width) * width + i % width);
    check(MatSetValue(matrix, row, row, op.lumped[i], ADD_VALUES));
  }
  for (const auto& each : op.springs) add_springs(op, *each, matrix);
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
}

}  // namespace thermosl
