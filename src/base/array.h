// Storage for large arrays.
#pragma once

#include <cstddef>
#include <utility>
#include <vector>

namespace thermosl {

/// Asks for huge pages when large: the first touch of small pages costs more than a sweep.
void* allocate_aligned(std::size_t bytes);
/// The same, but null if there is no memory.
void* try_allocate_aligned(std::size_t bytes) noexcept;
void free_aligned(void* memory) noexcept;
/// Sets memory to zero. Whole huge pages go back to the system, so they cost nothing until used.
void clear_lazily(void* memory, std::size_t bytes) noexcept;

template <class T>
struct ArrayAllocator {
  using value_type = T;
  ArrayAllocator() = default;
  template <class U>
  ArrayAllocator(const ArrayAllocator<U>&) {}
  T* allocate(std::size_t count) { return static_cast<T*>(allocate_aligned(count * sizeof(T))); }
  void deallocate(T* memory, std::size_t) { free_aligned(memory); }
  template <class U>
  void construct(U* place) {
    ::new (static_cast<void*>(place)) U;
  }
  bool operator==(const ArrayAllocator&) const = default;
};

/// A vector aligned for SIMD. Unlike std::vector, Array(n) leaves numbers unset; Array(n, 0) sets.
template <class T>
using Array = std::vector<T, ArrayAllocator<T>>;

}  // namespace thermosl
