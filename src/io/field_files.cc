#include "io/field_files.h"

#include "io/build_name.h"
#include "io/hdf5_file.h"
#include "results/nodal_fields.h"

namespace thermosl {
namespace {

/// As an options file, with each value quoted that needs it.
std::string options_text(const Problem& problem) {
  std::string lines;
  for (const auto& [name, setting] : problem.settings) {
    if (name == "options_file") continue;
    const std::string quote = setting.value.find_first_of("# '") == std::string::npos ? "" : "\"";
    lines += text("-%s %s%s%s\n", setting.name, quote, setting.value, quote);
  }
  return lines;
}

std::string data_item(const char* name, const char* type, std::int64_t rows, int width) {
  return text(
      "<DataItem Format=\"HDF\" DataType=\"%s\" Precision=\"8\" "
      "Dimensions=\"%d%s\">solution.h5:/%s</DataItem>",
      type, rows, width > 1 ? text(" %d", width) : "", name);
}

/// No text of the user's goes in here, and the HDF5 file is named without its folder.
std::string xdmf_text(int dim, std::int64_t cells, std::int64_t points,
                      const std::vector<NodalFields::Column>& columns) {
  std::string xml =
      "<?xml version=\"1.0\"?>\n<Xdmf Version=\"3.0\">\n <Domain>\n  <Grid Name=\"thermosl\" "
      "GridType=\"Uniform\">\n";
  xml += text("   <Topology TopologyType=\"%s\" NumberOfElements=\"%d\">\n    %s\n   </Topology>\n",
              dim == 2 ? "Quadrilateral" : "Hexahedron", cells,
              data_item("topology", "Int", cells, 1 << dim));
  for (const auto& [name, width, fill, prepare] : columns) {
    const std::string item = data_item(name, "Float", points, width);
    if (name == columns[0].name) {
      xml += text("   <Geometry GeometryType=\"XYZ\">\n    %s\n   </Geometry>\n", item);
    } else {
      xml += text(
          "   <Attribute Name=\"%s\" AttributeType=\"%s\" Center=\"Node\">\n    %s\n   "
          "</Attribute>\n",
          name,
          width == 1   ? "Scalar"
          : width == 3 ? "Vector"
                       : "Tensor6",
          item);
    }
  }
  return xml + "  </Grid>\n </Domain>\n</Xdmf>\n";
}

/// The name and value of each column.
using Row = std::vector<std::pair<std::string, double>>;

void add_mechanics(const Model& model, const Sample& sample, Row& row) {
  for (const auto& [tensor, first] :
       {std::pair("stress", AtPoint::stress), std::pair("strain", AtPoint::strain)}) {
    for (const auto& [name, index] : tensor_components) {
      if (index < tensor_size(model.dim))
        row.emplace_back(text("%s_%s", tensor, name), sample.mechanical[first + index]);
    }
  }
  row.emplace_back("von_mises", von_mises(&sample.mechanical[AtPoint::stress]));
  row.emplace_back("energy_density", sample.mechanical[AtPoint::energy]);
  row.emplace_back("limit_ratio", sample.mechanical[AtPoint::limit_ratio]);
}

Row line_row(const Solution& solution, const Probe& probe, const Sample& sample, bool opens) {
  const Model& model = solution.model;
  Row row{{"distance", probe.distance}};
  for (int d = 0; d < model.dim; ++d) row.emplace_back(std::string(1, "xyz"[d]), probe.x[d]);
  for (auto value = sample.fields.begin(); const NamedField& field : solution.nodal_fields()) {
    for (int d = 0; d < field.width; ++d)
      row.emplace_back(field.width == 1 ? field.name : field.symbol + std::string(1, "xyz"[d]),
                       (*value)[d]);
    ++value;
  }
  const auto add_vector = [&](const char* name, const Vector3& vector) {
    for (int d = 0; d < model.dim; ++d) row.emplace_back(text("%s_%c", name, "xyz"[d]), vector[d]);
  };
  if (model.solves_mechanics) add_mechanics(model, sample, row);
  if (model.solves_heat) add_vector("heat_flux", sample.heat_flux);
  const Vector3 principal = principal_stresses(&sample.mechanical[AtPoint::stress]);
  for (int k = 0; k < 3 && model.solves_mechanics; ++k)
    row.emplace_back(text("principal_stress_%d", k + 1), principal[k]);
  if (opens) add_vector("opening", sample.opening.value_or(Vector3()));
  return row;
}

std::string csv_text(const std::vector<Row>& rows) {
  std::string csv;
  for (const Row& row : rows) {
    std::vector<std::string> names, values;
    for (const auto& [column, value] : row) {
      names.push_back(column);
      values.push_back(text("%.15g", value));
    }
    csv += (csv.empty() ? join(names, ",") + "\n" : "") + join(values, ",") + "\n";
  }
  return csv;
}

Row front_row(const FrontPoint& point, bool has_K) {
  Row row{{"distance", point.distance},
          {"x", point.x[0]},
          {"y", point.x[1]},
          {"z", point.x[2]},
          {"J", point.J}};
  if (has_K)
    row.insert(row.end(), {{"K_I", point.K[0]}, {"K_II", point.K[1]}, {"K_III", point.K[2]}});
  return row;
}

}  // namespace

void write_fields(const OutputFolder& folder, const Solution& solution) {
  const Model& model = solution.model;
  NodalFields fields(solution);
  const Event event("WriteFields");
  const auto columns = fields.columns();
  std::size_t numbers = fields.cells() << model.dim;
  for (const auto& column : columns) numbers += fields.points() * column.width;

  Hdf5Writer file(model.comm, folder / "solution.h5", 8 * numbers);
  file.attribute("format", file_format);
  file.attribute("dimension", model.dim);
  file.attribute("degree", solution.level.space.degree);
  file.attribute("options", options_text(model.problem));
  file.attribute("version", build_name());
  file.table<std::int64_t>("topology", fields.cells(), 1 << model.dim,
                           [&](std::size_t first, std::size_t count, std::int64_t* out) {
                             fields.corners(first, count, out);
                           });
  for (const auto& [name, width, fill, prepare] : columns) {
    if (prepare) prepare();
    file.table<double>(name, fields.points(), width, fill);
  }
  const auto total = [&](std::size_t count) {
    return global_sum(model.comm, static_cast<std::int64_t>(count));
  };
  const std::int64_t cells = total(fields.cells()), points = total(fields.points());
  // The XDMF states the sizes, so an older one must never stand beside the new data.
  std::error_code ignored;
  if (rank_of(model.comm) == 0) std::filesystem::remove(folder / "solution.xdmf", ignored);
  file.commit(false);
  folder.write("solution.xdmf", xdmf_text(model.dim, cells, points, columns));
}

void write_lines(const OutputFolder& folder, const Solution& solution, const Results& results) {
  for (const auto& [name, probes] : solution.model.lines) {
    const std::vector<Sample>& samples = results.lines.at(name);
    const bool opens = std::any_of(samples.begin(), samples.end(),
                                   [](const Sample& sample) { return sample.opening.has_value(); });
    std::vector<Row> rows;
    for (std::size_t i = 0; i < probes.size(); ++i)
      rows.push_back(line_row(solution, probes[i], samples[i], opens));
    folder.write(name + ".csv", csv_text(rows));
  }
  for (std::size_t index = 0; index < results.fronts.size(); ++index) {
    const FrontResult& front = results.fronts[index];
    std::vector<Row> rows;
    for (const FrontPoint& point : front.points) rows.push_back(front_row(point, front.has_K));
    if (!rows.empty()) folder.write(text("front_%d.csv", index), csv_text(rows));
  }
}

}  // namespace thermosl
