// From the bytes that editors and PDF viewers produce to plain text.
#pragma once

#include <string>

namespace thermosl {

/// UTF-8 with \n line ends, from UTF-8, UTF-16 or Latin-1 (with the Windows additions).
std::string decode(const std::string& bytes, const std::string& file);

/// Replaces typeset dashes, spaces, ligatures and signs by what they stand for.
std::string untypeset(std::string text);

std::string replace_all(std::string text, const std::string& from, const std::string& to);

}  // namespace thermosl
