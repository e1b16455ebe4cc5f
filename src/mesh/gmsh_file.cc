#include "mesh/gmsh_file.h"

#include <algorithm>
#include <charconv>
#include <cstring>
#include <string_view>

#include "base/error.h"

namespace thermosl {
namespace {

class Reader {
 public:
  Reader(std::string_view bytes, std::string file) : rest_(bytes), file_(std::move(file)) {}

  GmshFile read() {
    if (rest_.starts_with("\xef\xbb\xbf")) rest_.remove_prefix(3);
    bool has_format = false;
    while (skip_space()) {
      section_ = word();
      if (!section_.starts_with('$') ||
          (!has_format && section_ != "$MeshFormat" && section_ != "$Comments"))
        break;
      has_format |= section_ == "$MeshFormat";
      next_line();
      read_section();
      if (word() != "$End" + section_.substr(1)) damaged();
    }
    if (!has_format) {
      refuse(
          "this is not a Gmsh mesh. Only Gmsh's .msh files, versions 2.2 and 4.1, are read. "
          "From a .geo file, make one with: gmsh -2 FILE.geo");
    }
    if (!section_.starts_with('$')) damaged();
    if (mesh_.elements.empty()) refuse("the file has no elements. Is it truncated? Save it again.");
    return std::move(mesh_);
  }

 private:
  [[noreturn]] void refuse(const std::string& why) const { throw InputError(file_ + ": " + why); }
  [[noreturn]] void damaged() const {
    refuse(text("the mesh file is %s in its section %s. Save it from Gmsh again.",
                rest_.empty() ? "truncated" : "damaged or truncated", section_.substr(0, 40)));
  }

  bool skip_space() {
    rest_.remove_prefix(std::min(rest_.find_first_not_of(" \t\r\n"), rest_.size()));
    return !rest_.empty();
  }
  std::string_view take(std::size_t count) {
    const auto taken = rest_.substr(0, count);
    rest_.remove_prefix(taken.size());
    return taken;
  }
  std::string_view word() {
    if (!skip_space()) damaged();
    return take(rest_.find_first_of(" \t\r\n"));
  }
  std::string_view next_line() {
    const auto line = take(rest_.find('\n'));
    take(1);
    return line;
  }
  template <class T>
  T ascii() {
    const auto digits = word();
    T value{};
    const auto [end, error] = std::from_chars(digits.begin(), digits.end(), value);
    if (error != std::errc() || end != digits.end()) damaged();
    return value;
  }
  template <class T>
  T get() {
    if (!binary_) return ascii<T>();
    const auto bytes = take(sizeof(T));
    if (bytes.size() < sizeof(T)) damaged();
    T value{};
    std::memcpy(&value, bytes.data(), sizeof(T));
    return value;
  }
  std::int64_t size() { return old_ ? get<int>() : get<std::int64_t>(); }
  std::vector<int> tags(std::int64_t count) {
    std::vector<int> result;
    while (count-- > 0) result.push_back(get<int>());
    return result;
  }
  void skip_reals(int count) {
    while (count-- > 0) get<double>();
  }

  void read_section() {
    if (section_ == "$MeshFormat") return read_format();
    if (section_ == "$PhysicalNames") return read_names();
    if (section_ == "$Entities") return read_entities();
    if (section_ == "$Nodes") return old_ ? read_old_nodes() : read_nodes();
    if (section_ == "$Elements") return old_ ? read_old_elements() : read_elements();
    if (section_ == "$PartitionedEntities" || section_ == "$ParametricNodes") {
      refuse("a mesh with " + section_ + " cannot be used. Save it whole, with Gmsh's defaults.");
    }
    take(rest_.find("$End" + section_.substr(1)));
  }

  void read_format() {
    const std::string version(word());
    old_ = version.starts_with('2');
    if (!old_ && version != "4.1") {
      refuse(text("Gmsh format %s is not read. Save it with -format msh41 or -format msh22.",
                  version.substr(0, 10)));
    }
    binary_ = ascii<int>() == 1;
    const int width = ascii<int>();
    next_line();
    if (binary_ && (width != 8 || get<int>() != 1)) {
      refuse("this binary mesh comes from another kind of processor. Save it as ASCII.");
    }
  }

  void read_names() {
    for (int count = ascii<int>(); count > 0; --count) {
      const int dim = ascii<int>(), number = ascii<int>();
      const auto line = next_line();
      const auto open = line.find('"'), close = line.rfind('"');
      if (open == close) damaged();
      mesh_.names[{dim, number}] = line.substr(open + 1, close - open - 1);
    }
  }

  void read_entities() {
    const std::array<std::int64_t, 4> counts{size(), size(), size(), size()};
    for (int dim = 0; dim < 4; ++dim) {
      for (auto count = counts[dim]; count > 0; --count) {
        const int entity = get<int>();
        skip_reals(dim == 0 ? 3 : 6);
        physical_[{dim, entity}] = tags(size());
        if (dim > 0) tags(size());
      }
    }
  }

  void read_position(std::int64_t node) {
    const Vector3 x{get<double>(), get<double>(), get<double>()};
    if (!std::isfinite(length(x)) || !mesh_.nodes.emplace(node, x).second) damaged();
  }

  void read_old_nodes() {
    auto count = ascii<std::int64_t>();
    next_line();
    while (count-- > 0) read_position(size());
  }

  /// The number of blocks, from the four sizes that start a section.
  std::int64_t blocks() { return std::array<std::int64_t, 4>{size(), size(), size(), size()}[0]; }

  void read_nodes() {
    for (auto block = blocks(); block > 0; --block) {
      const auto head = tags(3);  // dimension, entity, and whether parameters follow each node
      std::vector<std::int64_t> nodes;
      for (auto count = size(); count > 0; --count) nodes.push_back(size());
      for (const auto node : nodes) {
        read_position(node);
        skip_reals(head[2] ? head[0] : 0);
      }
    }
  }

  [[nodiscard]] GmshType type_of(int code) const {
    static const std::map<int, GmshType> types = {
        {15, {0, 1, 1}}, {1, {1, 2, 2}},   {8, {1, 2, 3}},  {2, {2, 3, 3}}, {9, {2, 3, 6}},
        {3, {2, 4, 4}},  {16, {2, 4, 8}},  {10, {2, 4, 9}}, {4, {3, 4, 4}}, {11, {3, 4, 10}},
        {5, {3, 8, 8}},  {17, {3, 8, 20}}, {12, {3, 8, 27}}};
    if (types.contains(code)) return types.at(code);
    const bool prism = code == 6 || code == 13 || code == 18;
    const bool pyramid = code == 7 || code == 14 || code == 19;
    refuse(
        text("%s (Gmsh element type %d) are not supported. Mesh with triangles and "
             "quadrilaterals, or tetrahedra, or hexahedra, of first or second order.",
             prism     ? "prisms"
             : pyramid ? "pyramids"
                       : "elements of third or higher order",
             code));
  }

  void read_element(const GmshType& type, std::vector<int> physical) {
    GmshElement element{type, {}, std::move(physical)};
    for (int n = 0; n < type.nodes; ++n) element.nodes.push_back(size());
    mesh_.elements.push_back(std::move(element));
  }

  void read_old_elements() {
    auto count = ascii<std::int64_t>();
    next_line();
    while (count > 0) {
      // Binary: a type, a number of elements and of tags. ASCII: one element's number, type, tags.
      const auto head = tags(3);
      const GmshType type = type_of(head[binary_ ? 0 : 1]);
      for (int run = binary_ ? head[1] : 1; run > 0; --run, --count) {
        if (binary_) get<int>();
        const auto all = tags(head[2]);  // the first is the physical group, or zero
        read_element(type, all.empty() || all[0] == 0 ? std::vector<int>() : std::vector{all[0]});
      }
    }
  }

  void read_elements() {
    for (auto block = blocks(); block > 0; --block) {
      const auto head = tags(3);  // dimension, entity, type
      const GmshType type = type_of(head[2]);
      for (auto count = size(); count > 0; --count) {
        size();
        read_element(type, physical_[{head[0], head[1]}]);
      }
    }
  }

  std::string_view rest_;
  std::string file_, section_;
  bool binary_ = false, old_ = false;
  std::map<std::pair<int, int>, std::vector<int>> physical_;
  GmshFile mesh_;
};

}  // namespace

GmshFile parse_gmsh(const std::string& bytes, const std::string& file) {
  return Reader(bytes, file).read();
}

}  // namespace thermosl
