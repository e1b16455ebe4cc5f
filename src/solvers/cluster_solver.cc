#include "solvers/cluster_solver.h"

#include <map>

#include "base/error.h"
#include "mesh/disjoint_sets.h"
#include "mesh/stretch.h"

namespace thermosl {
namespace {

/// A cluster starts in cells that are so many times as long as thick, and goes on through those.
constexpr double starting_stretch = 8, joining_stretch = 3;
/// A cluster is named by the least of its nodes' names, whose low bits are their ranks.
constexpr std::uint64_t no_cluster = ~std::uint64_t{0}, rank_bits = (1 << 24) - 1;

/// A hanging slot may name a node of the next line. To join those would make one cluster of all.
bool in_line(const Space& space, int cell, int slot, int other, int d) {
  if (!space.hanging(cell)) return true;
  Vector3 way = space.slot_place(cell, slot) - space.slot_place(cell, other);
  way[d] = 0;
  return length(way) < 1e-9;
}

/// Scrambled, so that a rank gets a cluster by the chance of its share in it.
std::uint64_t name_of(std::uint64_t node, int rank) {
  node = (node + 1) * 0x9E3779B97F4A7C15U;
  return (((node ^ node >> 31) * 0xBF58476D1CE4E5B9U) & ~rank_bits) | rank;
}

}  // namespace

bool ClusterSolver::pays(const CoarseMesh& mesh) {
  return share_stretched(mesh, starting_stretch) > 0;
}

double ClusterSolver::share_in_sheets(const CoarseMesh& mesh) {
  double count = 0;
  for (int tree = 0; tree < mesh.trees(); ++tree) {
    Vector3 stretches = stretches_of(mesh, tree);
    std::sort(stretches.begin(), stretches.end());
    count += stretches[2] > starting_stretch && stretches[1] > joining_stretch;
  }
  return count / mesh.trees();
}

bool ClusterSolver::find_clusters() {
  const MPI_Comm comm = space_.comm();
  DisjointSets sets(space_.local());
  std::vector<char> starts(space_.local());
  int sheets = 0;
  Vector3 stretches;
  for (int c = 0, tree = -1; c < space_.cells(); ++c) {
    if (const int next = space_.forest->cells()[c].tree; next != tree)
      stretches = stretches_of(space_.forest->mesh(), tree = next);
    const std::int32_t* nodes = space_.nodes(c);
    for (int d = 0, joined = 0, step = 1; d < space_.dim; ++d, step *= space_.degree + 1) {
      if (stretches[d] <= joining_stretch) continue;
      sheets |= ++joined > 1;
      for (int slot = 0; slot < space_.slots; ++slot) {
        if (slot / step % (space_.degree + 1) > 0 && in_line(space_, c, slot, slot - step, d))
          sets.unite(nodes[slot], nodes[slot - step]);
        if (stretches[d] > starting_stretch) starts[nodes[slot]] = 1;
      }
    }
  }
  space_.halo().share(starts.data(), 1, std::bit_or());
  names_.assign(space_.local(), no_cluster);
  for (int node = 0, rank = rank_of(comm); node < space_.owned(); ++node) {
    if (starts[node]) names_[node] = name_of(space_.global(node), rank);
  }
  const auto lesser = [](auto a, auto b) { return std::min(a, b); };
  for (bool changed = true; changed;) {
    for (int node = 0; node < std::ssize(names_); ++node)
      names_[sets.find(node)] = lesser(names_[sets.find(node)], names_[node]);
    for (int node = 0; node < std::ssize(names_); ++node) names_[node] = names_[sets.find(node)];
    const auto before = names_;
    space_.halo().share(names_.data(), 1, lesser);
    changed = global_max(comm, static_cast<int>(names_ != before)) > 0;
  }
  return global_max(comm, sheets) > 0;
}

/// Lines that do not run side by side, as in flat tetrahedra, all join into one lump.
bool ClusterSolver::drop_large_lumps() {
  const double most_unknowns = space_.dim == 2 ? 50000 : 4000;
  std::map<std::uint64_t, std::uint64_t> whole_cells;
  for (int c = 0; c < space_.cells(); ++c) {
    const std::span nodes(space_.nodes(c), space_.slots);
    const std::uint64_t name = names_[nodes[0]];
    if (name != no_cluster &&
        std::ranges::all_of(nodes, [&](int node) { return names_[node] == name; }))
      ++whole_cells[name];
  }
  std::vector<std::array<std::uint64_t, 2>> mine;
  for (const auto& [name, count] : std::exchange(whole_cells, {})) mine.push_back({name, count});
  for (const auto& [name, count] : concatenate(space_.comm(), mine)) whole_cells[name] += count;
  const std::size_t lumps = whole_cells.size();
  std::erase_if(whole_cells, [&](const auto& lump) {
    return static_cast<double>(lump.second) * power(space_.degree, space_.dim) * op_.width <=
           most_unknowns;
  });
  for (std::uint64_t& name : names_) {
    if (whole_cells.contains(name)) name = no_cluster;
  }
  return whole_cells.size() < lumps;
}

PetscInt ClusterSolver::share_out() {
  const MPI_Comm comm = space_.comm();
  const int ranks = size_of(comm);
  std::vector<PetscInt> counts(ranks), next(ranks), totals(ranks);
  for (int node = 0; node < space_.owned(); ++node) {
    if (names_[node] != no_cluster) members_.push_back(node), ++counts[names_[node] & rank_bits];
  }
  MPI_Scan(counts.data(), next.data(), ranks, MPIU_INT, MPI_SUM, comm);
  MPI_Allreduce(counts.data(), totals.data(), ranks, MPIU_INT, MPI_SUM, comm);
  for (PetscInt rank = 0, start = 0; rank < ranks; start += totals[rank++])
    next[rank] += start - counts[rank];
  rows_.assign(space_.local(), -1);
  std::vector<PetscInt> places;
  for (const int node : members_) places.push_back(rows_[node] = next[names_[node] & rank_bits]++);
  space_.halo().fill(rows_.data(), 1);

  const PetscInt width = op_.width, solved = totals[rank_of(comm)];
  const auto count = static_cast<PetscInt>(places.size());
  Handle<IS> targets;
  check(ISCreateBlock(comm, width, count, places.data(), PETSC_COPY_VALUES, targets.out()));
  check(VecCreateMPI(comm, width * count, PETSC_DETERMINE, mine_.out()));
  check(VecCreateMPI(comm, width * solved, PETSC_DETERMINE, solved_.out()));
  check(VecScatterCreate(mine_, nullptr, solved_, targets, scatter_.out()));
  return solved;
}

void ClusterSolver::move(ScatterMode way) const {
  const Vec from = way == SCATTER_FORWARD ? mine_ : solved_, to = from == mine_ ? solved_ : mine_;
  check(VecScatterBegin(scatter_, from, to, INSERT_VALUES, way));
  check(VecScatterEnd(scatter_, from, to, INSERT_VALUES, way));
}

ClusterSolver::ClusterSolver(const Operator<float>& op) : op_(op), space_(op.loop->space) {
  const bool sheets = find_clusters(), lumps = drop_large_lumps();
  const PetscInt nodes = share_out(), width = op.width;
  {
    const std::vector<int> counts = count_neighbours(space_, names_);
    const Entries<double> sent(mine_);
    for (std::size_t i = 0; i < members_.size(); ++i)
      sent[i * width] = counts[2 * members_[i]] + counts[2 * members_[i] + 1];
  }
  move(SCATTER_FORWARD);
  std::vector<PetscInt> lengths(nodes), none(nodes);
  {
    const Entries<const double> counts(solved_);
    for (PetscInt i = 0; i < nodes; ++i)
      lengths[i] = std::min(static_cast<PetscInt>(counts[i * width]), nodes);
  }
  matrix_ = symmetric_matrix(space_.comm(), width * nodes, width == 1 ? MATAIJ : MATBAIJ);
  check(MatXAIJSetPreallocation(matrix_, width, lengths.data(), none.data(), nullptr, nullptr));
  if (nodes == 0) return;
  for (Handle<Vec>* part : {&in_, &out_})
    check(VecCreateSeq(PETSC_COMM_SELF, width * nodes, part->out()));
  check(PCCreate(PETSC_COMM_SELF, factors_.out()));
  // MUMPS takes several times as long to solve with so many small factors.
  check(PCSetType(factors_, PCLU));
  check(PCFactorSetMatOrderingType(factors_, sheets || lumps ? MATORDERINGND : MATORDERINGRCM));
  check(PCFactorSetZeroPivot(factors_, 0));  // the default is absolute, and so depends on the units
}

void ClusterSolver::update() {
  restart_assembly(matrix_);
  const int width = op_.width, slots = space_.slots;
  std::vector<PetscInt> rows;
  std::vector<int> unknowns;
  Block part;
  const auto enter = [&](int cell, const Block& block) {
    const std::int32_t* nodes = space_.nodes(cell);
    for (int first = 0; first < slots; ++first) {
      const auto with_first = [&](int node) { return names_[node] == names_[nodes[first]]; };
      if (rows_[nodes[first]] < 0 || std::any_of(nodes, nodes + first, with_first)) continue;
      rows.clear(), unknowns.clear(), part.clear();
      for (int slot = first; slot < slots; ++slot) {
        if (!with_first(nodes[slot])) continue;
        rows.push_back(rows_[nodes[slot]]);
        for (int c = 0; c < width; ++c) unknowns.push_back(slot * width + c);
      }
      for (const int i : unknowns) {
        for (const int j : unknowns) part.push_back(block[i * slots * width + j]);
      }
      add_block(matrix_, rows, part);
    }
  };
  for_cell_blocks(op_, enter, [&](int cell) {
    return std::any_of(space_.nodes(cell), space_.nodes(cell) + slots,
                       [&](int node) { return rows_[node] >= 0; });
  });
  // Of the boundary and the springs, it takes the diagonal.
  const Array<float> rest = op_.diagonal_beside_cells();
  for (const int node : members_) {
    for (int c = 0; c < width; ++c) {
      const PetscInt row = rows_[node] * width + c;
      if (const float entry = rest[std::size_t{1} * node * width + c]; entry != 0)
        check(MatSetValue(matrix_, row, row, entry, ADD_VALUES));
    }
  }
  finish_assembly(matrix_);
  agree(space_.comm(), [&] {
    if (!factors_) return;
    Mat own = nullptr;
    check(MatGetDiagonalBlock(matrix_, &own));
    check(PCSetOperators(factors_, own, own));
    check(PCSetUp(factors_));
  });
}

void ClusterSolver::solve(const float* right_side, float* solution) const {
  const std::size_t width = op_.width;
  const auto for_unknowns = [&](const auto& visit) {
    const Entries<double> entries(mine_);
    double* entry = entries;
    for (const std::size_t node : members_) {
      for (std::size_t c = 0; c < width; ++c) visit(*entry++, node * width + c);
    }
  };
  for_unknowns([&](double& entry, std::size_t i) { entry = right_side[i]; });
  move(SCATTER_FORWARD);
  if (factors_) {
    const Entries<double> entries(solved_);
    check(VecPlaceArray(in_, entries));
    check(PCApply(factors_, in_, out_));
    check(VecCopy(out_, in_));
    check(VecResetArray(in_));
  }
  move(SCATTER_REVERSE);
  for_unknowns([&](double entry, std::size_t i) { solution[i] = static_cast<float>(entry); });
}

}  // namespace thermosl
