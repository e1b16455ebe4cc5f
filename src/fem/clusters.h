// The clusters of nodes that stretched cells couple strongly: lines across flat cells, and sheets
// across needles.
#pragma once

#include "fem/space.h"

namespace thermosl {

/// A cluster is named by the least of its nodes' names, whose low bits are their ranks.
constexpr std::uint64_t no_cluster = ~std::uint64_t{0}, cluster_rank_bits = (1 << 24) - 1;

struct Clusters {
  std::vector<std::uint64_t> names;  ///< for each local node
  bool only_lines = true;
};

/// Collective. It leaves out those that would cost too much to factorise, with so many unknowns at
/// a node.
Clusters find_clusters(const Space& space, int width);

/// Collective. The names of the clusters that run only the thinnest way through each cell.
std::vector<std::uint64_t> find_sections(const Space& space);

}  // namespace thermosl
