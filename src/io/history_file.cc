#include "io/history_file.h"

#include <unistd.h>

#include <cstring>
#include <fstream>

#include "io/atomic_file.h"
#include "io/field_files.h"

namespace thermosl {

std::vector<std::string> HistoryFile::columns_for(const Json& step) {
  Json full = step;
  for (std::size_t tip = 0; tip < step.value("tips", Json::array()).size(); ++tip) {
    if (step["tips"][tip].contains("K_I")) full["tips"][tip].update({{"T", 0}, {"T_spread", 0}});
  }
  std::vector<std::string> columns{"time"};
  for (const auto& [key, value] : flatten(full)) {
    if (key != "time" && key != "format") columns.push_back(key);
  }
  return columns;
}

HistoryFile::HistoryFile(const OutputFolder& folder, MPI_Comm comm,
                         std::vector<std::string> columns, int rows)
    : comm_(comm), path_(folder / "history.csv"), columns_(std::move(columns)) {
  std::string heading;
  for (const std::string& column : columns_)
    heading += (heading.empty() ? "" : ",") + csv_field(column);
  together([&] {
    std::ifstream stored(path_, std::ios::binary);
    std::string line;
    std::uintmax_t bytes = heading.size() + 1;
    missing = rows;
    if (rows > 0 && std::getline(stored, line) && line == heading) {
      for (; missing > 0 && std::getline(stored, line) && !stored.eof(); --missing)
        bytes += line.size() + 1;
    } else if (std::error_code absent; rows > 0) {
      std::filesystem::rename(path_, folder / "history_changed.csv", absent);
    }
    if (missing == rows) write_file(path_, heading + "\n");
    file_.reset(std::fopen(path_.c_str(), "ae"));
    return file_ && ftruncate(fileno(file_.get()), static_cast<off_t>(bytes)) == 0;
  });
  missing = global_max(comm, missing);
}

void HistoryFile::together(const std::function<bool()>& write) {
  agree(comm_, [&] {
    if (rank_of(comm_) == 0 && !write()) throw write_failure(path_, std::strerror(errno), true);
  });
}

void HistoryFile::append(const Json& step) {
  together([&] {
    const auto numbers = flatten(step);
    const std::map<std::string, double> values(numbers.begin(), numbers.end());
    std::vector<std::string> fields;
    for (const std::string& column : columns_)
      fields.push_back(values.contains(column) ? text("%.15g", values.at(column)) : "");
    // One call, so that a kill leaves no part of a row.
    const std::string row = join(fields, ",") + "\n";
    errno = ENOSPC;
    return write(fileno(file_.get()), row.data(), row.size()) == std::ssize(row);
  });
}

void HistoryFile::make_durable() {
  together([&] { return fsync(fileno(file_.get())) == 0 || errno == EINVAL; });
}

}  // namespace thermosl
