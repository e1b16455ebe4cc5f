// Exchange of values between the owners of nodes and the ranks that have them as ghosts.
#pragma once

#include <algorithm>
#include <functional>

#include "base/array.h"
#include "base/parallel.h"

namespace thermosl {

/// Each node has `width` numbers. PetscSF is not used because it cannot sum floats quickly.
/// Every exchange is collective among neighbours, and one must finish before the next starts.
class Halo {
 public:
  Halo() = default;
  /// Collective. `offsets` is where each rank's nodes start; `ghosts` are grouped by owner.
  Halo(MPI_Comm comm, const std::vector<std::int64_t>& offsets,
       const std::vector<std::int64_t>& ghosts);

  [[nodiscard]] int neighbours() const {
    return static_cast<int>(owners_.size() + readers_.size());
  }

  /// Starts to copy the owners' values to the ghosts. `finish` ends it.
  template <class T>
  void start_fill(const T* owned, T* ghosts, int width) const {
    T* packed = buffer<T>(width);
    for (const int node : shared_)
      packed = std::copy_n(owned + std::size_t{1} * node * width, width, packed);
    start(readers_, buffer<T>(width), owners_, ghosts, width * sizeof(T));
  }
  void finish() const;

  /// Starts to send the ghosts' values to their owners. `finish_collect` ends it.
  template <class T>
  void start_collect(const T* ghosts, int width) const {
    start(owners_, ghosts, readers_, buffer<T>(width), width * sizeof(T));
  }
  template <class T, class Combine = std::plus<>>
  void finish_collect(T* owned, int width, const Combine& combine = {}) const {
    finish();
    const T* arrived = buffer<T>(width);
    for (const int node : shared_) {
      for (T *value = owned + std::size_t{1} * node * width, *end = value + width; value < end;
           ++value) {
        *value = combine(*value, *arrived++);
      }
    }
  }

  /// These three take one array with the ghosts after the owned nodes.
  template <class T>
  void fill(T* local, int width) const {
    start_fill(local, local + owned_ * width, width);
    finish();
  }
  template <class T, class Combine = std::plus<>>
  void collect(T* local, int width, const Combine& combine = {}) const {
    start_collect(local + owned_ * width, width);
    finish_collect(local, width, combine);
  }
  template <class T, class Combine = std::plus<>>
  void share(T* local, int width, const Combine& combine = {}) const {
    collect(local, width, combine);
    fill(local, width);
  }

 private:
  struct Run {
    int rank, first, count;
  };
  template <class T>
  T* buffer(int width) const {
    buffer_.resize(std::max(buffer_.size(), shared_.size() * width * sizeof(T)));
    return reinterpret_cast<T*>(buffer_.data());
  }
  void start(const std::vector<Run>& sends, const void* from, const std::vector<Run>& receives,
             void* to, std::size_t node_bytes) const;

  MPI_Comm comm_ = MPI_COMM_NULL;
  std::size_t owned_ = 0;
  std::vector<Run> owners_, readers_;
  std::vector<int> shared_;  ///< the owned nodes that each reader wants, in its order
  mutable Array<char> buffer_;
  mutable std::vector<MPI_Request> requests_;
};

}  // namespace thermosl
