#include "base/array.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <cstring>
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

void clear_lazily(void* memory, std::size_t bytes) noexcept {
  constexpr std::size_t page = 2 << 20;
  char* start = static_cast<char*>(memory);
  const std::size_t head = std::min(-reinterpret_cast<std::uintptr_t>(start) % page, bytes);
  std::size_t body = (bytes - head) / page * page;
  if (body > 0 && madvise(start + head, body, MADV_DONTNEED) != 0) body = 0;
  std::memset(start, 0, head);
  std::memset(start + head + body, 0, bytes - head - body);
}

void free_aligned(void* memory) noexcept { std::free(memory); }

}  // namespace thermosl
