// Numbering a forest's nodes. p4est's time goes by cells, so where it can, it gets a block of
// cells as one cell of a higher degree, which has the same nodes.
#include <limits>
#include <map>

#include "mesh/forest.h"
#include "mesh/halo.h"
#include "petsc/log.h"

namespace thermosl {
namespace {

/// For each slot of each cell in a block, the block's slot that has its node. The block is `merged`
/// levels above its cells, and has the degree that `most` levels would need. `hanging` is its code,
/// if its coarser neighbours are blocks of cells like its own.
std::vector<int> slots_in_block(int dim, int degree, int merged, int most, int hanging) {
  const int last = degree << merged;
  std::vector<int> slots;
  for (int cell = 0; cell < 1 << (dim * merged); ++cell) {
    for (int slot = 0; slot < power(degree + 1, dim); ++slot) {
      auto at = digits(slot, degree + 1);
      int sides = 0;  // those of the block's parent that the node lies on
      for (int d = 0; d < dim; ++d) {
        for (int l = 0; l < merged; ++l) at[d] += (cell >> (dim * l + d) & 1) * degree << l;
        sides |= (at[d] == (hanging >> d & 1) * last) << d;
      }
      bool hangs = (hanging >> dim & sides) != 0;
      for (int d = 0; d < 3 && dim == 3; ++d)
        hangs |= (hanging >> (6 + d) & 1) && (sides | 1 << d) == 7;
      int index = 0;
      for (int d = dim - 1; d >= 0; --d) {
        const int place = at[d] << (most - merged);
        index = ((degree << most) + 1) * index +
                (hangs ? (place + (hanging >> d & 1) * (degree << most)) / 2 : place);
      }
      slots.push_back(index);
    }
  }
  return slots;
}

/// Collective. Drops the nodes that no cell has. One that its owner's cells lack gets a new owner.
void drop_unused(MPI_Comm comm, Numbering& numbering) {
  constexpr int unused = std::numeric_limits<int>::max();
  const int rank = rank_of(comm),
            count = numbering.owned + static_cast<int>(numbering.ghosts.size());
  const Halo halo(comm, offsets_of(comm, numbering.owned), numbering.ghosts);
  Array<int> claims(count, unused);
  for (const int node : numbering.cell_nodes) claims[node] = node < numbering.owned ? -1 : rank;
  Array<int> winners = claims, renamed(count);
  halo.share(winners.data(), 1, [](int a, int b) { return std::min(a, b); });

  int owned = 0;
  for (int node = 0; node < count; ++node)
    renamed[node] = claims[node] != unused && claims[node] == winners[node] ? owned++ : -1;
  const std::int64_t first = offsets_of(comm, owned)[rank];
  Array<std::int64_t> numbers(count);
  for (int node = 0; node < count; ++node)
    numbers[node] = renamed[node] < 0 ? -1 : first + renamed[node];
  halo.share(numbers.data(), 1, [](auto a, auto b) { return std::max(a, b); });

  std::map<std::int64_t, int> ghosts;
  for (int node = numbering.owned; node < count; ++node) {
    if (claims[node] != unused && renamed[node] < 0) ghosts[numbers[node]] = node;
  }
  numbering.owned = owned;
  numbering.ghosts.clear();
  for (const auto& [number, node] : ghosts) {
    renamed[node] = owned + static_cast<int>(numbering.ghosts.size());
    numbering.ghosts.push_back(number);
  }
  for (std::int32_t& node : numbering.cell_nodes) node = renamed[node];
}

/// Collective.
Numbering number_cells(const Forest& forest, const Array<Cell>& cells, int degree) {
  const MPI_Comm comm = forest.comm();
  if (global_sum(comm, std::int64_t{std::ssize(cells)}) == forest.mesh().trees())
    return number_tree_nodes(comm, forest.mesh(), static_cast<int>(cells.size()), degree);
  return number_nodes(comm, forest.trees(), cells, degree);
}

}  // namespace

Numbering number_nodes(const Forest& forest, int degree) {
  const Event event("NumberNodes");
  const MPI_Comm comm = forest.comm();
  const int dim = forest.dim(), coarsest = forest.min_level();
  int most = 0;
  while (most < coarsest && (degree << most) < 8) ++most;
  Array<Cell> blocks;
  std::int64_t places = 0;  // for cells, if every block were full
  for (; most > 0; --most) {
    blocks = forest.merged(coarsest - most);
    places = global_sum(comm, std::int64_t{std::ssize(blocks)}) << (dim * most);
    if (2 * places <= 3 * forest.global_size()) break;
  }
  if (most == 0) return number_cells(forest, forest.cells(), degree);
  const bool all_full = places == forest.global_size();
  if (!all_full) blocks = balance(comm, forest.trees(), blocks);
  const Numbering of_blocks = number_cells(forest, blocks, degree << most);

  Numbering numbering{of_blocks.owned, of_blocks.ghosts, {}, {}};
  numbering.cell_nodes.resize(forest.cells().size() * power(degree + 1, dim));
  std::int32_t* next = numbering.cell_nodes.data();
  std::map<std::pair<int, int>, std::vector<int>> patterns;
  for (std::size_t b = 0; b < blocks.size(); ++b) {
    // Beside a block, a face that hangs for p4est is whole among the cells.
    const int merged = std::max(coarsest - blocks[b].level, 0);
    const int seeming = blocks[b].level > coarsest ? 0 : of_blocks.hanging[b];
    auto& slots = patterns[{merged, seeming}];
    if (slots.empty()) slots = slots_in_block(dim, degree, merged, most, seeming);
    const std::int32_t* nodes = &of_blocks.cell_nodes[b * power((degree << most) + 1, dim)];
    for (const int slot : slots) *next++ = nodes[slot];
    numbering.hanging.insert(numbering.hanging.end(), 1 << (dim * merged),
                             static_cast<std::int16_t>(of_blocks.hanging[b] - seeming));
  }
  if (!all_full) drop_unused(comm, numbering);
  return numbering;
}

}  // namespace thermosl
