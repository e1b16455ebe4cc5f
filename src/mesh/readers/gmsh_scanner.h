// The words and numbers of a Gmsh file. No count is trusted: what it counts is read one by one, so
// time and memory are bounded by the file's length.
#pragma once

#include <algorithm>
#include <bit>
#include <charconv>
#include <string_view>
#include <vector>

#include "base/error.h"
#include "base/text.h"

namespace thermosl {

class GmshScanner {
 public:
  GmshScanner(std::string_view bytes, std::string name)
      : file(std::move(name)), all_(bytes), rest_(bytes) {
    if (rest_.starts_with("\xef\xbb\xbf")) rest_.remove_prefix(3);
  }

  [[noreturn]] void refuse(const std::string& why) const { throw InputError(file + ": " + why); }
  [[noreturn]] void damaged() const {
    const auto line = 1 + std::count(all_.begin(), all_.end() - rest_.size(), '\n');
    refuse(text("the mesh file is %s in its section %s%s. Save it from Gmsh again.",
                rest_.empty() ? "truncated" : "damaged or truncated", section.substr(0, 40),
                binary ? "" : text(", at line %d", line)));
  }

  /// Returns whether anything is left.
  bool skip_space() {
    while (!rest_.empty() && is_space(rest_[0])) rest_.remove_prefix(1);
    return !rest_.empty();
  }
  void skip_to(const std::string& marker) { take(rest_.find(marker)); }
  std::string_view word() {
    if (!skip_space()) damaged();
    return take(std::find_if(rest_.begin(), rest_.end(), is_space) - rest_.begin());
  }
  std::string_view next_line() {
    const auto line = take(rest_.find_first_of("\r\n"));
    take(rest_.starts_with("\r\n") ? 2 : 1);
    return line;
  }

  template <class T>
  T ascii() {
    auto digits = word();
    if (digits.size() > 1 && digits[0] == '+' && digits[1] != '-') digits.remove_prefix(1);
    T value{};
    if (parse(digits, value)) return value;
    std::string fortran(digits);  // which writes 1.5D+00
    std::replace_if(
        fortran.begin(), fortran.end(), [](char c) { return c == 'D' || c == 'd'; }, 'e');
    if (!parse(fortran, value)) damaged();
    return value;
  }
  template <class T>
  T get() {
    if (!binary) return ascii<T>();
    const auto taken = take(sizeof(T));
    if (taken.size() < sizeof(T)) damaged();
    std::array<char, sizeof(T)> bytes{};
    std::copy(taken.begin(), taken.end(), bytes.begin());
    if (other_byte_order) std::reverse(bytes.begin(), bytes.end());
    return std::bit_cast<T>(bytes);
  }
  std::vector<int> integers(std::int64_t count) {
    std::vector<int> result;
    while (count-- > 0) result.push_back(get<int>());
    return result;
  }
  void skip_reals(int count) {
    while (count-- > 0) get<double>();
  }

  std::string file, section;
  bool binary = false, other_byte_order = false;

 private:
  static bool is_space(char c) { return c == ' ' || c == '\n' || c == '\r' || c == '\t'; }
  template <class T>
  static bool parse(std::string_view digits, T& value) {
    const auto [end, error] = std::from_chars(digits.begin(), digits.end(), value);
    return error == std::errc() && end == digits.end();
  }
  std::string_view take(std::size_t count) {
    const auto taken = rest_.substr(0, count);
    rest_.remove_prefix(taken.size());
    return taken;
  }

  std::string_view all_, rest_;
};

}  // namespace thermosl
