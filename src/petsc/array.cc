#include "petsc/array.h"

#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>
#include <cstdlib>
#include <new>

namespace thermosl {

void* try_allocate_aligned(std::size_t bytes) noexcept {
  void* memory = nullptr;
  if (posix_memalign(&memory, 64, bytes) != 0) return nullptr;
#ifdef MADV_HUGEPAGE
  if (bytes >= std::size_t{1} << 20) {
    char* start =
        static_cast<char*>(memory) - reinterpret_cast<std::uintptr_t>(memory) % getpagesize();
    char *end = static_cast<char*>(memory) + bytes, *heap_end = static_cast<char*>(sbrk(0));
    // On the heap, the advice also covers the reserve from which libraries will take their arrays.
    madvise(start, (end < heap_end ? heap_end : end) - start, MADV_HUGEPAGE);
  }
#endif
  return memory;
}

void* allocate_aligned(std::size_t bytes) {
  void* memory = try_allocate_aligned(bytes);
  if (!memory) throw std::bad_alloc();
  return memory;
}

void free_aligned(void* memory) noexcept { std::free(memory); }

}  // namespace thermosl
