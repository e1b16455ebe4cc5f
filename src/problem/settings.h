// Options as people type them, put in order: one name and one value each.
#pragma once

#include <mpi.h>

#include <string>
#include <vector>

namespace thermosl {

constexpr std::size_t most_options_bytes = 1 << 20;

struct Setting {
  std::string name;   ///< without the dash, in the letter case that was typed
  std::string value;  ///< empty for a flag
  std::string file;   ///< empty on the command line
  int line = 0;       ///< 0 where the source has no lines

  /// "case2.opts:14: ", to start a message with.
  [[nodiscard]] std::string place() const;
  /// "case2.opts:14: -limit_beta"
  [[nodiscard]] std::string origin() const { return place() + "-" + name; }
  /// The value as a path, in which ~/ is the home folder.
  [[nodiscard]] std::string path() const;
  /// The same for an input. In a file, a relative one starts at that file's folder.
  [[nodiscard]] std::string input_path() const;
};

/// The settings in the bytes of one options file.
std::vector<Setting> settings_in(const std::string& bytes, const std::string& file);

/// Collective. All settings, with options files read in; a later one overrides an earlier one.
/// The order is PETSc's petscrc files, the environment, the files, and then the command line. If
/// PETSc has started, the solver options of its database come in place of the petscrc files.
std::vector<Setting> read_settings(MPI_Comm comm, const std::vector<std::string>& arguments);

}  // namespace thermosl
