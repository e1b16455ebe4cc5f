// checkpoint.h5: the last finished level of a study. It holds values cell by cell, in the order of
// the forest, so that any number of ranks can read it.
#pragma once

#include "coupling/solution.h"
#include "io/hdf5_file.h"

namespace thermosl {

/// Collective. `record` is the study so far.
void write_checkpoint(const std::filesystem::path& path, const Solution& solution,
                      const std::string& record);

/// All of it is collective, and throws InputError if the file is damaged or of another problem.
class Checkpoint {
 public:
  Checkpoint(const std::filesystem::path& path, const Model& model);

  [[nodiscard]] const std::string& record() const { return record_; }
  [[nodiscard]] Forest forest() const;
  /// Into a solution on that forest.
  void read_fields(Solution& solution) const;

 private:
  void reading(const std::function<void()>& calls) const;
  template <class T>
  Array<T> read_table(const char* name, std::size_t first, std::size_t count, int width) const;

  std::filesystem::path path_;
  const Model& model_;
  std::unique_ptr<Hdf5Reader> file_;
  std::string record_;
};

}  // namespace thermosl
