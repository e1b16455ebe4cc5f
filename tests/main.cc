#include <gtest/gtest.h>
#include <petscsys.h>

int main(int count, char** arguments) {
  testing::InitGoogleTest(&count, arguments);
  if (PetscInitialize(&count, &arguments, nullptr, nullptr) != 0) return 1;
  const int failed = RUN_ALL_TESTS();
  return PetscFinalize() != 0 || failed != 0;
}
