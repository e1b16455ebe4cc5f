#include "base/input_file.h"

#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <memory>

#include "base/error.h"
#include "base/parallel.h"
#include "base/text.h"

namespace thermosl {

std::string read_file(const std::string& path, std::size_t most_bytes, const std::string& origin) {
  const auto unreadable = [&] {
    return InputError(text("%s: cannot read \"%s\": %s.", origin, path, std::strerror(errno)));
  };
  const auto too_large = [&] {
    return InputError(text("%s: \"%s\" is larger than the limit of %d MiB. Is it the right file?",
                           origin, path, most_bytes >> 20));
  };
  std::error_code not_regular;
  const auto size = std::filesystem::file_size(path, not_regular);
  if (!not_regular && size > most_bytes) throw too_large();
  const std::unique_ptr<FILE, int (*)(FILE*)> file(std::fopen(path.c_str(), "rb"), std::fclose);
  if (!file) throw unreadable();
  std::string bytes;
  if (!not_regular) bytes.reserve(size);
  std::array<char, 65536> block{};
  while (const auto count = std::fread(block.data(), 1, block.size(), file.get())) {
    bytes.append(block.data(), count);
    if (bytes.size() > most_bytes) throw too_large();
  }
  if (std::ferror(file.get())) throw unreadable();
  return bytes;
}

std::string read_for_all(MPI_Comm comm, const std::string& path, std::size_t most_bytes,
                         const std::string& origin) {
  std::string bytes;
  agree(comm, [&] {
    if (rank_of(comm) == 0) bytes = read_file(path, most_bytes, origin);
  });
  broadcast(comm, bytes);
  return bytes;
}

}  // namespace thermosl
