#include "io/series.h"

#include "io/atomic_file.h"

namespace thermosl {
namespace {

/// The order of the points depends on the cells, and on which rank has them.
std::uint64_t layout_of(const Forest& forest) {
  std::uint64_t hash = rank_of(forest.comm()) + 1;
  for (const Cell& cell : forest.cells())
    hash = (hash ^ (cell.tree * 32U + cell.level)) * 0x100000001b3U;
  return global_sum(forest.comm(), hash);
}

}  // namespace

void Series::add(const Solution& solution, const Results& results, int number) {
  const bool fields = model_.problem.output_fields;
  if (!fields && model_.lines.empty() && results.fronts.empty()) return;
  agree(model_.comm, [&] {
    std::error_code error;
    std::filesystem::create_directories(folder_ / "series", error);
    if (error) throw write_failure(folder_ / "series", error.message());
  });
  const std::string name = text("%04d", number);
  Json frame{{"time", model_.time()}, {"name", name}};
  write_lines(folder_, solution, results, "series/" + name + ".");
  if (fields) {
    const std::uint64_t layout = layout_of(*solution.level.space.forest);
    const bool shares = !frames_.empty() && frames_.back()["layout"] == layout;
    const std::string mesh = shares ? frames_.back()["mesh"].get<std::string>() : name + ".h5";
    const FieldShapes shapes =
        write_field_file(folder_ / ("series/" + name + ".h5"), solution, shares ? mesh : "");
    frame.update(
        {{"mesh", mesh}, {"layout", layout}, {"cells", shapes.cells}, {"points", shapes.points}});
    if (frames_.empty()) frame["fields"] = shapes.fields;
  }
  frames_.push_back(frame);
}

void Series::publish() const {
  std::string grids;
  std::set<std::string> listed;
  for (const Json& frame : frames_) {
    const std::string name = "series/" + frame["name"].get<std::string>();
    listed.insert(name);
    if (!frame.contains("mesh")) continue;
    grids += xdmf_grid(model_.dim, {frame["cells"], frame["points"], frames_[0]["fields"]},
                       "series/" + frame["mesh"].get<std::string>(), name + ".h5",
                       frame["time"].get<double>());
  }
  if (grids.empty()) {
    folder_.remove("solution.xdmf");
  } else {
    folder_.write(
        "solution.xdmf",
        xdmf_text("  <Grid Name=\"series\" GridType=\"Collection\" CollectionType=\"Temporal\">\n" +
                  grids + "  </Grid>\n"));
  }
  if (rank_of(model_.comm) != 0) return;
  for (const std::string& file : OutputFolder::series_in(folder_ / ".")) {
    if (!listed.contains(file.substr(0, file.find('.')))) folder_.remove(file);
  }
}

}  // namespace thermosl
