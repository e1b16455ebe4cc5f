#include "problem/table.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <sstream>

#include "base/error.h"
#include "problem/decode.h"
#include "problem/expression.h"

namespace thermosl {
namespace {

/// Without their quotes and outer blanks, and without empty ones at either end.
std::vector<std::string> fields_of(const std::string& line, char separator) {
  std::vector<std::string> fields(1);
  bool quoted = false;
  for (const char c : line) {
    if (c == '"') {
      quoted = !quoted;
    } else if (c == separator && !quoted) {
      if (separator != ' ' || !fields.back().empty()) fields.emplace_back();
    } else if (!fields.back().empty() || (c != ' ' && c != '\t')) {
      fields.back() += c;
    }
  }
  for (std::string& field : fields) field.erase(field.find_last_not_of(" \t") + 1);
  while (!fields.empty() && fields.back().empty()) fields.pop_back();
  return fields;
}

std::optional<double> number_in(const std::string& field) {
  const std::string plain = plain_formula(replace_all(field, ",", "."));
  char* end = nullptr;
  const double value = std::strtod(plain.c_str(), &end);
  const bool decimal = plain.find_first_not_of("0123456789e+-.") == std::string::npos;
  if (plain.empty() || !decimal || *end != '\0' || !std::isfinite(value)) return {};
  return value;
}

/// A spreadsheet's #N/A or #DIV/0! is none.
bool is_comment(const std::string& line) {
  const std::string first = line.substr(0, line.find_first_of(" \t,;\""));
  return line[0] == '#' && !first.ends_with('!') && !first.ends_with('?') &&
         first.find('/') == std::string::npos && first != "#NV" &&
         (first.size() < 3 || first.find_first_not_of('#') != std::string::npos ||
          line.find_first_of(",;\t") != first.size());
}

/// What the numbers of a file do with a comma, or with a point.
struct MarkUse {
  char mark;
  std::string example{};  ///< a number that has it, after its place
  bool decimal = false;   ///< in some number it cannot group thousands, as it may in 1,000

  void see(const std::string& field, const std::string& place) {
    const auto at = field.find(mark), first = field.find_first_of("0123456789");
    if (at == std::string::npos) return;
    example = text("%s: %s", place, field);
    decimal |= field.size() != at + 4 || first > at || field[first] == '0' || at - first > 3 ||
               field.find_first_of("eE") != std::string::npos;
  }
  [[nodiscard]] bool doubtful() const { return !example.empty() && !decimal; }
};

/// Where semicolons part the columns, the decimal mark is as a rule the comma.
void check_marks(const MarkUse& comma, const MarkUse& point, char separator) {
  const char* cure = "Save the numbers without grouping, and with one decimal mark.";
  if (!comma.example.empty() && !point.example.empty()) {
    throw InputError(
        text("%s has a %s, but other numbers have a %s, so one may group thousands. %s",
             point.doubtful() ? point.example : comma.example, point.doubtful() ? "point" : "comma",
             point.doubtful() ? "comma" : "point", cure));
  }
  const MarkUse& unusual = separator == ';' ? point : comma;
  if (!unusual.doubtful()) return;
  throw InputError(
      text("%s may hold a decimal %s, or one that groups thousands. Save the numbers without "
           "grouping, and with decimal %s.",
           unusual.example, separator == ';' ? "point" : "comma",
           separator == ';' ? "commas" : "points"));
}

}  // namespace

Table::Table(const std::vector<double>& pairs, std::string its_origin)
    : origin(std::move(its_origin)) {
  if (pairs.size() % 2 != 0) {
    throw InputError(
        text("%s: a table is a list of pairs, x0,y0,x1,y1,..., but this has %d numbers.", origin,
             pairs.size()));
  }
  for (std::size_t i = 0; i < pairs.size(); i += 2) add(pairs[i], pairs[i + 1], origin);
  check_length();
}

Table::Table(const std::string& bytes, const std::string& file, std::string its_origin)
    : origin(std::move(its_origin)) {
  std::istringstream stream(untypeset(decode(bytes, file)));
  std::vector<std::string> lines;
  for (std::string line; std::getline(stream, line);) {
    const auto start = line.find_first_not_of(" \t,;\"");
    lines.push_back(start == std::string::npos || is_comment(line.substr(start)) ? "" : line);
  }
  // A heading may hold any of them, so the last row of numbers tells which parts the columns.
  char separator = ',';
  for (const std::string& line : lines) {
    for (const char candidate : {' ', ',', '\t', ';'}) {
      const auto fields = fields_of(line, candidate);
      if (fields.size() > 1 && number_in(fields[0]) && number_in(fields[1]) &&
          !fields[0].ends_with(','))
        separator = candidate;
    }
  }
  std::vector<std::tuple<double, double, std::string>> rows;
  MarkUse comma{','}, point{'.'};
  std::size_t last = lines.size() - 1;
  while (last < lines.size() && lines[last].empty()) --last;
  for (std::size_t index = 0; index < lines.size(); ++index) {
    const auto fields = fields_of(lines[index], separator);
    const std::string place = text("%s: %s:%d", origin, file, index + 1);
    const auto is_number = [](const std::string& f) { return number_in(f).has_value(); };
    const bool heading =
        rows.empty() && index != last && std::none_of(fields.begin(), fields.end(), is_number);
    if (fields.empty() || heading) continue;
    if (fields.size() != 2 || !is_number(fields[0]) || !is_number(fields[1])) {
      throw InputError(
          text("%s: a row has two numbers, without units or grouped digits, but this is \"%s\". "
               "Save just the two columns.",
               place, lines[index].substr(0, 80)));
    }
    for (const std::string& field : fields) comma.see(field, place), point.see(field, place);
    rows.emplace_back(*number_in(fields[0]), *number_in(fields[1]), place);
  }
  check_marks(comma, point, separator);
  for (const auto& [argument, value, place] : rows) add(argument, value, place);
  check_length();
}

void Table::add(double argument, double value, const std::string& place) {
  if (!x.empty() && argument <= x.back()) {
    throw InputError(text(
        "%s: the first column must rise, but %.12g follows %.12g. %s", place, argument, x.back(),
        argument < x.back() ? "Sort the rows."
                            : "For a jump, move the second of the two rows on a little."));
  }
  x.push_back(argument), y.push_back(value);
}

void Table::check_length() const {
  if (x.size() < 2) {
    throw InputError(
        text("%s: a table needs two rows of two numbers at least, but has %d.", origin, x.size()));
  }
}

double Table::operator()(double argument) {
  if (watched && *watched) least = std::min(least, argument), most = std::max(most, argument);
  const auto i = std::upper_bound(x.begin() + 1, x.end() - 1, argument) - x.begin();
  return std::lerp(y[i - 1], y[i], std::clamp((argument - x[i - 1]) / (x[i] - x[i - 1]), 0.0, 1.0));
}

std::vector<double> Table::corners() const {
  const auto slope_before = [&](std::size_t i) {
    return i == 0 || i == x.size() ? 0 : (y[i] - y[i - 1]) / (x[i] - x[i - 1]);
  };
  std::vector<double> found;
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (std::abs(slope_before(i + 1) - slope_before(i)) > 1e-9 * std::abs(slope_before(i)))
      found.push_back(x[i]);
  }
  return found;
}

std::string Table::canonical() const {
  std::uint64_t hash = 0xcbf29ce484222325U;  // FNV-1a
  for (std::size_t i = 0; i < x.size(); ++i) {
    for (const char c : text("%.15g,%.15g;", x[i], y[i]))
      hash = (hash ^ static_cast<unsigned char>(c)) * 0x100000001b3U;
  }
  return text("(%d rows with the hash %d)", x.size(), hash >> 1);
}

}  // namespace thermosl
