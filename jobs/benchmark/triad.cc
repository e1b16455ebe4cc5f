// Prints the memory bandwidth of one core, in bytes per second: the best of several triads.
#include <algorithm>
#include <chrono>
#include <cstdio>
#include <numeric>
#include <vector>

int main() {
  constexpr std::size_t size = std::size_t{1} << 26;  // 512 MiB an array, far beyond any cache
  constexpr int passes = 10;
  std::vector<double> a(size, 0.0);
  const std::vector<double> b(size, 1.0);
  const std::vector<double> c(size, 2.0);

  // Updating in place moves four numbers an entry, whether or not a store first reads its line.
  constexpr double bytes = 4.0 * sizeof(double) * size;
  double best = 0;
  for (int pass = 0; pass < passes; ++pass) {
    const auto start = std::chrono::steady_clock::now();
    for (std::size_t i = 0; i < size; ++i) a[i] += b[i] * c[i];
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
    best = std::max(best, bytes / elapsed.count());
  }
  std::printf("%.6e\n", best);

  // Using the result keeps the compiler from dropping the loop.
  return std::accumulate(a.begin(), a.end(), 0.0) == 2.0 * passes * size ? 0 : 1;
}
