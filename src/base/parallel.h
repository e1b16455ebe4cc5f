// Collective operations on values. All but rank_of and size_of are collective.
#pragma once

#include <mpi.h>

#include <cstdint>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

namespace thermosl {

inline int rank_of(MPI_Comm comm) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  return rank;
}

inline int size_of(MPI_Comm comm) {
  int size = 0;
  MPI_Comm_size(comm, &size);
  return size;
}

template <class T>
MPI_Datatype mpi_type() {
  if constexpr (std::is_same_v<T, double>) return MPI_DOUBLE;
  if constexpr (std::is_same_v<T, float>) return MPI_FLOAT;
  if constexpr (std::is_same_v<T, int>) return MPI_INT;
  if constexpr (std::is_same_v<T, std::uint64_t>) return MPI_UINT64_T;
  static_assert(std::is_floating_point_v<T> || std::is_same_v<T, int> || sizeof(T) == 8);
  return MPI_INT64_T;
}

template <class T>
T reduce(MPI_Comm comm, T value, MPI_Op operation) {
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, mpi_type<T>(), operation, comm);
  return value;
}
template <class T>
T global_sum(MPI_Comm comm, T value) {
  return reduce(comm, value, MPI_SUM);
}
template <class T>
T global_min(MPI_Comm comm, T value) {
  return reduce(comm, value, MPI_MIN);
}
template <class T>
T global_max(MPI_Comm comm, T value) {
  return reduce(comm, value, MPI_MAX);
}

inline void sum_each(MPI_Comm comm, std::span<double> values) {
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, MPI_SUM,
                comm);
}

template <class T>
std::vector<T> gather_all(MPI_Comm comm, const T& mine) {
  std::vector<T> all(size_of(comm));
  MPI_Allgather(&mine, sizeof(T), MPI_BYTE, all.data(), sizeof(T), MPI_BYTE, comm);
  return all;
}

/// Where each rank's share starts in a global numbering; the last entry is the total.
inline std::vector<std::int64_t> offsets_of(MPI_Comm comm, std::int64_t count) {
  std::vector<std::int64_t> offsets{0};
  for (const auto each : gather_all(comm, count)) offsets.push_back(offsets.back() + each);
  return offsets;
}

/// The lists of all ranks, one after another.
template <class T>
std::vector<T> concatenate(MPI_Comm comm, const std::vector<T>& mine) {
  const auto counts = gather_all(comm, static_cast<int>(mine.size() * sizeof(T)));
  std::vector<int> starts{0};
  for (const int count : counts) starts.push_back(starts.back() + count);
  std::vector<T> all(starts.back() / sizeof(T));
  MPI_Allgatherv(mine.data(), counts[rank_of(comm)], MPI_BYTE, all.data(), counts.data(),
                 starts.data(), MPI_BYTE, comm);
  return all;
}

inline void broadcast(MPI_Comm comm, std::string& bytes, int root = 0) {
  auto size = static_cast<int>(bytes.size());
  MPI_Bcast(&size, 1, MPI_INT, root, comm);
  bytes.resize(size);
  MPI_Bcast(bytes.data(), size, MPI_CHAR, root, comm);
}

/// The `value` of the rank whose `key` is the largest.
template <class T>
T value_of_largest(MPI_Comm comm, double key, T value) {
  const int root = global_max(comm, key == global_max(comm, key) ? rank_of(comm) : 0);
  MPI_Bcast(&value, sizeof(T), MPI_BYTE, root, comm);
  return value;
}

}  // namespace thermosl
