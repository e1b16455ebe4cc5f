#include "mesh/forest.h"

#include <algorithm>
#include <bit>
#include <limits>
#include <numeric>

#include "base/parallel.h"
#include "petsc/log.h"

namespace thermosl {

namespace {

/// A uniform forest is shared out in blocks of siblings, which can be coarsened and numbered at
/// once. They are as large as leaves the partitions equal to a few per cent.
std::int64_t block_size(std::int64_t total, int dim, int level, std::int64_t ranks) {
  int depth = std::min(level, 1);
  while (depth < level && (ranks << (dim * (depth + 1) + 5)) <= total) ++depth;
  return std::int64_t{1} << (dim * depth);
}

/// Whether these cells, in the curve's order, are all the children of one.
bool is_family(const Cell* first, int family) {
  const Cell &last = first[family - 1], parent{first->tree, first->level - 1, first->at};
  return first->level > 0 && first->child_number() == 0 && last.level == first->level &&
         last.child_number() == family - 1 && parent.contains(last);
}

void append_descendants(const Cell& cell, int level, int family, Array<Cell>& cells) {
  if (cell.level >= level) return cells.push_back(cell);
  for (int child = 0; child < family; ++child)
    append_descendants(cell.child(child), level, family, cells);
}

}  // namespace

Forest::Forest(MPI_Comm comm, std::shared_ptr<const Trees> trees, Array<Cell> cells,
               std::int64_t least_per_rank)
    : comm_(comm), trees_(std::move(trees)), cells_(std::move(cells)) {
  const Event event("Forest");
  measure();
  if (max_level_ > min_level_ + 1) {
    // The coarsest cells force no neighbour to split, and in a large mesh they are nearly all.
    const Array<Cell> blocks = balance(comm, *trees_, merged(0));
    cells_.clear();
    for (const Cell& block : blocks) append_descendants(block, min_level_, 1 << dim(), cells_);
    measure();
  }
  if (size_of(comm) == 1) return;
  const bool graded = min_level_ != max_level_;
  const auto ranks = std::clamp<std::int64_t>(
      global_size_ / std::max<std::int64_t>(least_per_rank, 1), 1, size_of(comm));
  const std::int64_t block = graded ? 0 : block_size(global_size_, dim(), max_level_, ranks);
  const bool in_place =
      !graded && first_global_ == partition_start(global_size_, block, rank_of(comm),
                                                  static_cast<int>(ranks), size_of(comm));
  if (global_min(comm, static_cast<int>(in_place))) return;
  cells_ = redistribute(comm, *trees_, cells_, block, static_cast<int>(ranks));
  measure();
}

void Forest::measure() {
  int low = deepest_level(2), high = 0;
  for (const Cell& cell : cells_) {
    low = std::min(low, cell.level);
    high = std::max(high, cell.level);
  }
  min_level_ = global_min(comm_, low);
  max_level_ = global_max(comm_, high);
  const auto offsets = offsets_of(comm_, size());
  first_global_ = offsets[rank_of(comm_)];
  global_size_ = offsets.back();
  tree_start_.clear();
  for (int tree = 0; tree <= mesh().trees(); ++tree) {
    const auto first = std::partition_point(cells_.begin(), cells_.end(),
                                            [&](const Cell& cell) { return cell.tree < tree; });
    tree_start_.push_back(static_cast<int>(first - cells_.begin()));
  }
}

Forest Forest::uniform(MPI_Comm comm, std::shared_ptr<const Trees> trees, int level) {
  const int dim = trees->mesh.dim;
  const std::int64_t total = std::int64_t{trees->mesh.trees()} << (dim * level);
  const int size = size_of(comm);
  const auto start = [&](int rank) {
    return partition_start(total, block_size(total, dim, level, size), rank, size, size);
  };
  std::int64_t index = start(rank_of(comm));
  Array<Cell> cells(start(rank_of(comm) + 1) - index);
  // The path from the tree's root to the cell, of which only the end changes from cell to cell.
  std::vector<Cell> path(level + 1);
  for (Cell& cell : cells) {
    const int changed =
        &cell == cells.data()
            ? level
            : std::min(std::countr_zero(static_cast<std::uint64_t>(index)) / dim + 1, level);
    path[0] = {static_cast<std::int32_t>(index >> (dim * level)), 0, {}};
    for (int l = level - changed; l < level; ++l) {
      path[l + 1] =
          path[l].child(static_cast<int>(index >> (dim * (level - 1 - l))) & ((1 << dim) - 1));
    }
    cell = path[level];
    ++index;
  }
  return {comm, std::move(trees), std::move(cells)};
}

Forest Forest::refined(const std::vector<bool>& marked) const {
  Array<Cell> cells;
  cells.reserve(size() + (std::count(marked.begin(), marked.end(), true) << dim()));
  for (int c = 0; c < size(); ++c) {
    if (!marked[c] || cells_[c].level == deepest_level(dim())) {
      cells.push_back(cells_[c]);
      continue;
    }
    for (int child = 0; child < 1 << dim(); ++child) cells.push_back(cells_[c].child(child));
  }
  return {comm_, trees_, std::move(cells)};
}

Forest Forest::coarsened(int least_level, std::int64_t least_per_rank) const {
  const int family = 1 << dim();
  Array<Cell> cells;
  cells.reserve(size() / family + 64);
  for (int c = 0; c < size(); ++c) {
    Cell cell = cells_[c];
    if (cell.level > least_level && c + family <= size() && is_family(&cells_[c], family)) {
      --cell.level;
      c += family - 1;
    }
    cells.push_back(cell);
  }
  return {comm_, trees_, std::move(cells), least_per_rank};
}

Array<Cell> Forest::merged(int least_level) const {
  const int family = 1 << dim();
  Array<Cell> blocks;
  for (const Cell& cell : cells_) {
    blocks.push_back(cell);
    while (cell.level == min_level_ && blocks.back().level > least_level &&
           std::ssize(blocks) >= family && is_family(&blocks.end()[-family], family)) {
      blocks.resize(blocks.size() - family + 1);
      --blocks.back().level;
    }
  }
  return blocks;
}

Forest Forest::submesh(const std::vector<int>& chosen) const {
  Forest part;
  part.comm_ = comm_;
  part.trees_ = trees_;
  for (const int c : chosen) part.cells_.push_back(cells_[c]);
  part.measure();
  return part;
}

std::vector<CellPoint> Forest::cells_at(const TreePoint& place) const {
  std::vector<CellPoint> found;
  for (int side = 0; side < 1 << dim(); ++side) {
    Cell speck{place.tree, 30, {}};
    for (int d = 0; d < dim(); ++d) {
      const double x = place.reference[d] * tree_length;
      const double step = side >> d & 1 ? std::floor(x) : std::ceil(x) - 1;
      speck.at[d] = std::clamp(static_cast<std::int32_t>(step), 0, tree_length - 1);
    }
    const auto cell = std::partition_point(cells_.begin(), cells_.end(),
                                           [&](const Cell& c) { return c.precedes(speck); });
    const int index = static_cast<int>(cell - cells_.begin());
    if (cell == cells_.end() || !cell->contains(speck) ||
        std::any_of(found.begin(), found.end(), [&](const auto& f) { return f.cell == index; })) {
      continue;
    }
    found.push_back({index, (1 / cell->fraction()) * (place.reference - cell->in_tree({}))});
  }
  return found;
}

double Forest::shortest_edge() const {
  if (shortest_edge_) return *shortest_edge_;
  double shortest = std::numeric_limits<double>::infinity();
  for (int tree = 0; tree < mesh().trees(); ++tree) {
    const TreeMap& map = mesh().maps[tree];
    int level_seen = -1;
    for (int c = tree_start_[tree]; c < tree_start_[tree + 1]; ++c) {
      if (map.affine() && level_seen == max_level()) break;
      if (map.affine() && cells_[c].level <= level_seen) continue;
      level_seen = cells_[c].level;
      // Across the cell's middle, which is the mean of its parallel edges.
      const Matrix3 tangents = map.tangents(cells_[c].in_tree(Part().middle(dim())));
      for (int d = 0; d < dim(); ++d) {
        shortest = std::min(shortest, cells_[c].fraction() * length(tangents[d]));
      }
    }
  }
  return shortest_edge_.emplace(global_min(comm_, shortest));
}

}  // namespace thermosl
