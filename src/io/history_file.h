// history.csv, which grows by a row at each step.
#pragma once

#include <cstdio>

#include "io/output_folder.h"
#include "io/summary.h"

namespace thermosl {

/// All of it is collective, and throws RunError.
class HistoryFile {
 public:
  /// The columns for steps like this one.
  static std::vector<std::string> columns_for(const Json& step);

  /// Keeps the first `rows` that the file has, and starts it anew if that is none.
  HistoryFile(const OutputFolder& folder, MPI_Comm comm, std::vector<std::string> columns,
              int rows);
  void append(const Json& step);
  /// Puts the rows on the disk, as they must be before a checkpoint counts on them.
  void make_durable();
  /// How many of the rows that it should have kept were not there.
  int missing = 0;

 private:
  void together(const std::function<bool()>& write);

  MPI_Comm comm_;
  std::filesystem::path path_;
  std::vector<std::string> columns_;
  std::unique_ptr<FILE, int (*)(FILE*)> file_{nullptr, std::fclose};
};

}  // namespace thermosl
