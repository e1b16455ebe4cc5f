#include "mesh/halo.h"

#include "petsc/check.h"

namespace thermosl {

Halo::Halo(MPI_Comm comm, const std::vector<std::int64_t>& offsets,
           const std::vector<std::int64_t>& ghosts)
    : comm_(comm), owned_(offsets[rank_of(comm) + 1] - offsets[rank_of(comm)]) {
  std::vector<int> wanted;
  for (const std::int64_t ghost : ghosts) {
    const auto owner =
        std::upper_bound(offsets.begin(), offsets.end(), ghost) - offsets.begin() - 1;
    if (owners_.empty() || owners_.back().rank != owner) {
      owners_.push_back({static_cast<int>(owner), static_cast<int>(wanted.size()), 0});
    }
    ++owners_.back().count;
    wanted.push_back(static_cast<int>(ghost - offsets[owner]));
  }
  std::vector<int> ranks, counts;
  for (const Run& run : owners_) {
    ranks.push_back(run.rank);
    counts.push_back(run.count);
  }
  int readers = 0, *reader_ranks = nullptr, *reader_counts = nullptr;
  check(PetscCommBuildTwoSided(comm, 1, MPI_INT, static_cast<int>(ranks.size()), ranks.data(),
                               counts.data(), &readers, &reader_ranks, &reader_counts));
  for (int r = 0; r < readers; ++r) readers_.push_back({reader_ranks[r], 0, reader_counts[r]});
  check(PetscFree(reader_ranks));
  check(PetscFree(reader_counts));
  // In a fixed order, so that sums round the same way in every run.
  std::sort(readers_.begin(), readers_.end(),
            [](const Run& a, const Run& b) { return a.rank < b.rank; });
  for (Run& run : readers_) {
    run.first = static_cast<int>(shared_.size());
    shared_.resize(shared_.size() + run.count);
  }
  start(owners_, wanted.data(), readers_, shared_.data(), sizeof(int));
  finish();
}

void Halo::start(const std::vector<Run>& sends, const void* from, const std::vector<Run>& receives,
                 void* to, std::size_t node_bytes) const {
  constexpr int tag = 101;
  const int bytes = static_cast<int>(node_bytes);
  requests_.resize(sends.size() + receives.size());
  MPI_Request* request = requests_.data();
  for (const auto& [rank, first, count] : receives) {
    MPI_Irecv(static_cast<char*>(to) + first * node_bytes, count * bytes, MPI_BYTE, rank, tag,
              comm_, request++);
  }
  for (const auto& [rank, first, count] : sends) {
    MPI_Isend(static_cast<const char*>(from) + first * node_bytes, count * bytes, MPI_BYTE, rank,
              tag, comm_, request++);
  }
}

void Halo::finish() const {
  if (requests_.empty()) return;
  MPI_Waitall(static_cast<int>(requests_.size()), requests_.data(), MPI_STATUSES_IGNORE);
}

}  // namespace thermosl
