// What the user sees of a run: progress and warnings.
#pragma once

#include <algorithm>
#include <cstdio>

#include "base/parallel.h"

namespace thermosl {

/// Prints a line from the first rank.
inline void say(MPI_Comm comm, const std::string& line) {
  if (rank_of(comm) != 0) return;
  std::puts(line.c_str());
  std::fflush(stdout);
}

/// Prints each distinct warning once, and keeps it for the summary. Every rank adds the same ones.
class Warnings {
 public:
  explicit Warnings(MPI_Comm comm) : comm_(comm) {}
  void add(const std::string& message) {
    if (std::find(messages_.begin(), messages_.end(), message) != messages_.end()) return;
    messages_.push_back(message);
    if (rank_of(comm_) == 0) std::fprintf(stderr, "Warning: %s\n", message.c_str());
  }
  [[nodiscard]] const std::vector<std::string>& all() const { return messages_; }

 private:
  MPI_Comm comm_;
  std::vector<std::string> messages_;
};

}  // namespace thermosl
