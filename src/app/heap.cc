#include "app/heap.h"

#include <malloc.h>
#include <petscsys.h>
#include <sys/mman.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <cstring>

#include "petsc/array.h"
#include "petsc/error.h"

namespace thermosl {
namespace {

/// Whole huge pages go back to the system, which clears them if they are ever used. PETSc never
/// uses some of its work vectors.
void clear_lazily(char* memory, std::size_t bytes) {
  constexpr std::size_t page = 2 << 20;
  const std::size_t head = std::min(-reinterpret_cast<std::uintptr_t>(memory) % page, bytes);
  std::size_t body = (bytes - head) / page * page;
  if (body > 0 && madvise(memory + head, body, MADV_DONTNEED) != 0) body = 0;
  std::memset(memory, 0, head);
  std::memset(memory + head + body, 0, bytes - head - body);
}

PetscErrorCode allocate(std::size_t bytes, PetscBool clear, int, const char*, const char*,
                        void** result) {
  *result = bytes ? try_allocate_aligned(bytes) : nullptr;
  if (bytes && !*result) return PETSC_ERR_MEM;
  if (bytes && clear) clear_lazily(static_cast<char*>(*result), bytes);
  return static_cast<PetscErrorCode>(0);
}

PetscErrorCode release(void* memory, int, const char*, const char*) {
  free_aligned(memory);
  return static_cast<PetscErrorCode>(0);
}

PetscErrorCode resize(std::size_t bytes, int, const char*, const char*, void** memory) {
  void* moved = std::realloc(*memory, bytes);
  if (bytes && !moved) return PETSC_ERR_MEM;
  *memory = moved;
  return static_cast<PetscErrorCode>(0);
}

}  // namespace

void tune_heap() {
#if defined(__GLIBC__) && PETSC_MEMALIGN <= 16  // realloc keeps no wider alignment
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, -1);
  mallopt(M_TOP_PAD, 64 << 20);
  check(PetscMallocSet(allocate, release, resize));
#endif
}

}  // namespace thermosl
