// Numbering a forest's nodes. p4est's time goes by cells, so where it can, it gets a block of
// cells as one cell of a higher degree, which has the same nodes.
#include "mesh/forest.h"
#include "petsc/log.h"
#include "petsc/parallel.h"

namespace thermosl {
namespace {

/// Collective. How many levels of a uniform forest every rank can merge.
int mergeable_levels(const Forest& forest, int degree) {
  if (forest.min_level() != forest.max_level()) return 0;
  int levels = 0;
  const auto whole_blocks = [&](std::int64_t cells) {
    return cells % (1 << (forest.dim() * (levels + 1))) == 0;
  };
  while (levels < forest.min_level() && (degree << levels) < 8 &&
         whole_blocks(forest.first_global()) && whole_blocks(forest.size())) {
    ++levels;
  }
  return global_min(forest.comm(), levels);
}

}  // namespace

Numbering number_nodes(const Forest& forest, int degree) {
  const Event event("NumberNodes");
  const int levels = mergeable_levels(forest, degree), dim = forest.dim();
  const auto& cells = forest.cells();
  if (levels == 0) return number_nodes(forest.comm(), forest.trees(), cells, degree);

  const std::size_t per_block = std::size_t{1} << (dim * levels);
  Array<Cell> blocks(cells.size() / per_block);
  for (std::size_t b = 0; b < blocks.size(); ++b) {
    blocks[b] = cells[b * per_block];
    blocks[b].level -= levels;
  }
  Numbering numbering = number_nodes(forest.comm(), forest.trees(), blocks, degree << levels);

  const int n = (degree << levels) + 1, slots = power(degree + 1, dim);
  std::vector<int> in_block;  // of each slot of each cell in a block
  for (std::size_t c = 0; c < per_block && !cells.empty(); ++c) {
    for (int slot = 0; slot < slots; ++slot) {
      int index = 0;
      for (int d = dim - 1; d >= 0; --d) {
        index = n * index + (cells[c].at[d] - cells[0].at[d]) / cells[c].span() * degree +
                digits(slot, degree + 1)[d];
      }
      in_block.push_back(index);
    }
  }
  Array<std::int32_t> cell_nodes(cells.size() * slots);
  std::int32_t* next = cell_nodes.data();
  for (std::size_t b = 0; b < blocks.size(); ++b) {
    const std::int32_t* block_nodes = &numbering.cell_nodes[b * power(n, dim)];
    for (const int index : in_block) *next++ = block_nodes[index];
  }
  numbering.cell_nodes = std::move(cell_nodes);
  numbering.hanging.assign(cells.size(), 0);
  return numbering;
}

}  // namespace thermosl
