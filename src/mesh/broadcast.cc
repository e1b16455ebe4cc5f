#include "mesh/broadcast.h"

#include "base/parallel.h"

namespace thermosl {
namespace {

constexpr std::size_t trees_at_once = 512;

/// Sends each of its arguments from the first rank.
struct Sender {
  MPI_Comm comm;

  void operator()(auto&... values) const { (send(values), ...); }

  template <class T>
  void send(T& value) const {
    if constexpr (std::is_arithmetic_v<T>) {
      MPI_Bcast(&value, sizeof(T), MPI_BYTE, 0, comm);
    } else {
      std::size_t count = value.size();
      send(count);
      value.resize(count);
      if constexpr (std::is_trivially_copyable_v<typename T::value_type>) {
        MPI_Bcast(value.data(), static_cast<int>(count * sizeof(value[0])), MPI_BYTE, 0, comm);
      } else {
        for (auto& item : value) send(item);
      }
    }
  }
  void send(Group& group) const {
    (*this)(group.name, group.number, group.dim, group.parts, group.inside, group.stray);
  }
};

}  // namespace

void broadcast(MPI_Comm comm, CoarseMesh& mesh) {
  if (size_of(comm) == 1) return;
  const Sender send{comm};
  // All of them by name, so that a new member cannot be forgotten.
  auto& [dim, vertex_count, corners, maps, groups, left_faces, fronts, mirrored_faces, ligaments,
         parent_corners, refinements, order, file_hash, notes] = mesh;
  send(dim, vertex_count, corners, groups, left_faces, fronts, mirrored_faces, ligaments,
       parent_corners, refinements, order, file_hash, notes);

  const bool has_them = rank_of(comm) == 0;
  const std::size_t trees = corners.size() >> dim;
  maps.reserve(trees);
  std::vector<int> counts;
  std::vector<Vector3> nodes;
  for (std::size_t first = 0; first < trees; first += trees_at_once) {
    counts.clear(), nodes.clear();
    for (std::size_t t = first; has_them && t < std::min(first + trees_at_once, trees); ++t) {
      counts.push_back(static_cast<int>(maps[t].given().size()));
      nodes.insert(nodes.end(), maps[t].given().begin(), maps[t].given().end());
    }
    send(counts, nodes);
    if (has_them) continue;
    auto next = nodes.begin();
    for (const int count : counts) {
      maps.emplace_back(dim, std::vector(next, next + count));
      next += count;
    }
  }
}

}  // namespace thermosl
