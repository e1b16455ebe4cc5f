// Reading an input once, for all ranks.
#pragma once

#include <mpi.h>

#include <cstddef>
#include <string>

namespace thermosl {

/// `origin` is the option that named the file, for messages.
std::string read_file(const std::string& path, std::size_t most_bytes, const std::string& origin);

/// Collective. The same, read by the first rank.
std::string read_for_all(MPI_Comm comm, const std::string& path, std::size_t most_bytes,
                         const std::string& origin);

}  // namespace thermosl
