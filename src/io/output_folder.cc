#include "io/output_folder.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cstring>
#include <fstream>
#include <nlohmann/json.hpp>

#include "base/parallel.h"
#include "base/text.h"
#include "io/atomic_file.h"

namespace thermosl {
namespace {

namespace fs = std::filesystem;

/// What a run has left in a folder. Nothing else there is ever moved or removed.
struct Stored {
  std::vector<std::string> files;  ///< with the summary last, so that a move can be taken up again
  bool finished = false, has_results = false;

  explicit Stored(const fs::path& folder) {
    std::ifstream stream;
    if (fs::is_regular_file(folder / "summary.json")) stream.open(folder / "summary.json");
    auto summary = nlohmann::json::parse(stream, nullptr, false);
    if (!summary.is_object()) summary = nlohmann::json::object();
    finished = summary["converged"] == true;
    files = {"checkpoint.h5", "solution.xdmf", "solution.h5", "study.csv"};
    for (const auto& line : summary["lines"]) {
      if (line.is_string()) files.push_back(fs::path(line.get<std::string>() + ".csv").filename());
    }
    files.emplace_back("summary.json");
    std::erase_if(files,
                  [&](const std::string& name) { return !fs::is_regular_file(folder / name); });
    has_results =
        files.size() > 1 ||
        (files.size() == 1 && (summary["converged"] != false || summary.contains("cells")));
  }
};

}  // namespace

OutputFolder::OutputFolder(MPI_Comm comm, const std::string& path) : comm_(comm), path_(path) {
  agree(comm, [&] {
    if (rank_of(comm) != 0) return;
    const auto unwritable = [&](const std::string& cause) {
      return InputError(
          text("The output folder \"%s\" cannot be written: %s. Choose another with -output.", path,
               cause));
    };
    std::error_code error;
    fs::create_directories(path_, error);
    if (error) throw unwritable(error.message());
    // The system drops this lock when the process ends, however it does.
    const int file = open((path_ / ".lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (file < 0) throw unwritable(std::strerror(errno));
    lock_.reset(new int(file), [](const int* open_file) {
      close(*open_file);
      delete open_file;
    });
    if (flock(file, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
      throw InputError(
          text("The output folder \"%s\" is in use by another run. Wait for it, or choose another "
               "with -output.",
               path));
    }
    try {
      check_room(path_ / "summary.json", 8192);
    } catch (const RunError& failure) {
      throw InputError(failure.what());
    }
  });
}

void OutputFolder::set_aside_earlier() const {
  agree(comm_, [&] {
    if (rank_of(comm_) != 0) return;
    try {
      const Stored earlier(path_);
      if (!earlier.has_results) return;
      const fs::path target = path_ / (earlier.finished ? "previous" : "previous/unfinished");
      fs::create_directories(target);
      // Without a summary there, the files are the first half of this very move.
      if (fs::exists(target / "summary.json")) {
        for (const auto& name : Stored(target).files) fs::remove(target / name);
      }
      for (const auto& name : earlier.files) fs::rename(path_ / name, target / name);
    } catch (const fs::filesystem_error& error) {
      throw InputError(
          text("The earlier results in \"%s\" cannot be moved to previous/: %s. Choose another "
               "folder with -output.",
               path_.string(), error.code().message()));
    }
  });
}

void OutputFolder::write(const std::string& name, const std::string& content) const {
  agree(comm_, [&] {
    if (rank_of(comm_) == 0) write_file(path_ / name, content);
  });
}

}  // namespace thermosl
