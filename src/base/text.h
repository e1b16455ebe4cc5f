// Formatting for messages.
#pragma once

#include <cstdio>
#include <string>
#include <type_traits>
#include <utility>

namespace thermosl {

/// printf into a string. A std::string may stand for %s, and any integer for %d.
template <class... Arguments>
std::string text(std::string format, const Arguments&... arguments) {
  const auto plain = []<class A>(const A& argument) {
    if constexpr (std::is_same_v<A, std::string>) {
      return argument.c_str();
    } else if constexpr (std::is_integral_v<A>) {
      return static_cast<long long>(argument);
    } else {
      return argument;
    }
  };
  for (auto at = format.find('%'); at != std::string::npos; at = format.find('%', at + 1)) {
    at = format.find_first_not_of("-+ .0123456789", at + 1);
    if (format.at(at) == 'd') format.insert(at, "ll");
  }
  std::string result(std::snprintf(nullptr, 0, format.c_str(), plain(arguments)...), ' ');
  std::snprintf(result.data(), result.size() + 1, format.c_str(), plain(arguments)...);
  return result;
}

template <class Words>
std::string join(const Words& words, const std::string& separator = ", ") {
  std::string result;
  bool first = true;
  for (const auto& word : words) {
    if (!first) result += separator;
    result += word;
    first = false;
  }
  return result;
}

/// Folds the letters of ASCII and of Latin-1, in UTF-8.
inline std::string lower_case(std::string word) {
  char before = 0;
  for (char& c : word) {
    const unsigned char code = c;
    const bool accented =
        std::exchange(before, c) == '\xc3' && code >= 0x80 && code <= 0x9e && code != 0x97;
    if (accented || (c >= 'A' && c <= 'Z')) c = static_cast<char>(code + 0x20);
  }
  return word;
}

inline std::string bytes_text(double bytes) {
  if (bytes >= 1e12) return text("%.3g TB", bytes / 1e12);
  return bytes >= 1e9 ? text("%.3g GB", bytes / 1e9) : text("%.0f MB", bytes / 1e6);
}

}  // namespace thermosl
