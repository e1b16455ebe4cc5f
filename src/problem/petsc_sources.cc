#include "problem/petsc_sources.h"

#include <cstdlib>
#include <filesystem>
#include <sstream>

#include "base/input_file.h"
#include "base/parallel.h"
#include "petsc/check.h"
#include "problem/decode.h"
#include "problem/petsc_options.h"

namespace thermosl {
namespace {

/// Launchers need not pass the environment on to every node.
std::string first_ranks_variable(MPI_Comm comm, const char* name) {
  const char* found = std::getenv(name);
  std::string value = found ? found : "";
  broadcast(comm, value);
  return value;
}

}  // namespace

std::vector<Setting> petscrc_settings(MPI_Comm comm) {
  std::vector<std::string> paths{".petscrc", "petscrc"};
  if (const std::string home = first_ranks_variable(comm, "HOME"); !home.empty())
    paths.insert(paths.begin(), home + "/.petscrc");
  std::vector<Setting> all;
  for (const auto& path : paths) {
    std::error_code absent;
    const bool there = rank_of(comm) == 0 && std::filesystem::is_regular_file(path, absent);
    if (!global_max(comm, static_cast<int>(there))) continue;
    try {
      const auto some = settings_in(read_for_all(comm, path, most_options_bytes, "petscrc"), path);
      all.insert(all.end(), some.begin(), some.end());
    } catch (const InputError& error) {
      throw InputError(std::string(error.what()) + " -skip_petscrc leaves this file out.");
    }
  }
  return all;
}

std::vector<Setting> environment_settings(MPI_Comm comm) {
  auto all = settings_in(first_ranks_variable(comm, "PETSC_OPTIONS"), "PETSC_OPTIONS");
  const auto yaml =
      settings_in_yaml(first_ranks_variable(comm, "PETSC_OPTIONS_YAML"), "PETSC_OPTIONS_YAML");
  all.insert(all.end(), yaml.begin(), yaml.end());
  return all;
}

std::vector<Setting> database_settings(MPI_Comm comm) {
  char* listed = nullptr;
  check(PetscOptionsGetAll(nullptr, &listed));
  std::istringstream words(listed);
  check(PetscFree(listed));
  // The list does not quote its values, so each is looked up by its name.
  std::string packed;
  for (std::string word; words >> word;) {
    if (!word.starts_with('-') || !has_petsc_prefix(lower_case(word.substr(1)))) continue;
    if (!steers_solvers(lower_case(word.substr(1)))) {
      packed += word.substr(1) + '\0' + '\0';  // a look-up would hide it from -options_left
      continue;
    }
    const char* value = nullptr;
    PetscBool found = PETSC_FALSE;
    check(PetscOptionsFindPair(nullptr, nullptr, word.c_str(), &value, &found));
    if (found) packed += word.substr(1) + '\0' + (value ? value : "") + '\0';
  }
  broadcast(comm, packed);
  std::vector<Setting> all;
  std::istringstream pairs(packed);
  for (std::string name, value;
       std::getline(pairs, name, '\0') && std::getline(pairs, value, '\0');)
    all.push_back({name, value, callers_database, 0});
  return all;
}

std::vector<Setting> settings_in_yaml(const std::string& bytes, const std::string& file) {
  if (bytes.empty()) return {};
  const std::string plain = decode(bytes, file);
  const QuietPetscErrors quiet;
  PetscOptions options = nullptr;
  check(PetscOptionsCreate(&options));
  const std::unique_ptr<PetscOptions, PetscErrorCode (*)(PetscOptions*)> owner(&options,
                                                                               PetscOptionsDestroy);
  try {
    check(PetscOptionsInsertStringYAML(options, plain.c_str()));
  } catch (const PetscFailure& failure) {
    throw InputError(text("%s: this is not YAML with a \"name: value\" for each option. %s", file,
                          failure.what()));
  }
  PetscInt count = 0;
  char **names = nullptr, **values = nullptr;
  check(PetscOptionsLeftGet(options, &count, &names, &values));
  std::vector<Setting> all;
  all.reserve(count);
  for (PetscInt i = 0; i < count; ++i)
    all.push_back({names[i], values[i] ? values[i] : "", file, 0});
  check(PetscOptionsLeftRestore(options, &count, &names, &values));
  return all;
}

}  // namespace thermosl
