#include "io/report.h"

namespace thermosl {
namespace {

std::string numbers_text(const Json& value) {
  std::vector<std::string> numbers;
  for (const auto& entry : flatten(value)) numbers.push_back(text("%.8g", entry.second));
  return value.is_array() ? "(" + join(numbers) + ")" : join(numbers);
}

/// Without the rounding errors of coordinates that are zero.
std::string place_text(Json place) {
  double size = 0;
  for (const auto& entry : flatten(place)) size = std::max(size, std::abs(entry.second));
  for (Json& x : place) {
    if (x.is_number() && std::abs(x.get<double>()) < 1e-12 * size) x = 0.0;
  }
  return numbers_text(place);
}

std::string tip_text(const Json& tip) {
  if (!tip.contains("J")) return tip.value("note", "");
  std::string line =
      text("J = %.7g (spread %.1e)", tip.value("J", 0.0), tip.value("J_spread", 0.0));
  if (tip.contains("note")) line += text("\n%29s%s", "", tip.value("note", ""));
  if (tip.contains("K_III"))
    line +=
        text(", K_III = %.7g (spread %.1e)", tip.value("K_III", 0.0), tip.value("K_spread", 0.0));
  if (tip.contains("K_1")) {
    line += text(", K_1 = %.7g, K_2 = %.7g (spread %.1e)\n%29sphase angle %.2f degrees",
                 tip.value("K_1", 0.0), tip.value("K_2", 0.0), tip.value("K_spread", 0.0), "",
                 tip.value("phase_angle", 0.0));
  }
  if (!tip.contains("K_I")) return line;
  line += text(", K_I = %.7g, K_II = %.7g (spread %.1e)", tip.value("K_I", 0.0),
               tip.value("K_II", 0.0), tip.value("K_spread", 0.0));
  // An anisotropic solid has no kink angle, and a summary from a checkpoint may have neither.
  if (!tip.contains("kink_angle"))
    return tip.contains("T") ? line + text("\n%29sT = %.5g", "", tip.value("T", 0.0)) : line;
  return line + text("\n%29s%s, kink angle %.2f degrees", "",
                     tip.contains("T") ? text("T = %.5g", tip.value("T", 0.0))
                                       : "T is unbounded, as both faces are dragged one way",
                     tip.value("kink_angle", 0.0));
}

std::string front_text(const Json& front) {
  std::vector<std::string> lines;
  for (const std::string name : {"J", "K_I", "K_II", "K_III", "temperature", "K_ratio"}) {
    std::vector<double> values;
    for (const Json& point : front.value("points", Json::array())) {
      if (point.contains(name)) values.push_back(point[name]);
    }
    if (values.empty()) continue;
    const auto [least, most] = std::ranges::minmax(values);
    lines.push_back(text("%s from %.6g to %.6g", name, least, most));
    if (name == "J" || name == "K_I")
      lines.back() += text(" (spread %.1e)", front.value(name.substr(0, 1) + "_spread", 0.0));
  }
  const Json ends = front.value("ends", Json::array());
  if (!lines.empty() && std::count(ends.begin(), ends.end(), "surface") > 0)
    lines.emplace_back("where it meets a surface, the values are carried on from inside");
  if (std::count(ends.begin(), ends.end(), "interface") > 0)
    lines.emplace_back("it ends one cell before the part of the front that lies in an interface");
  if (front.contains("note")) lines.push_back(front["note"]);
  return join(lines, text("\n%29s", "").c_str());
}

/// The line for the largest K_ratio of all cracks and times, or nothing if there is none.
std::string margin_text(const Json& summary) {
  double largest = 0;
  std::string where;
  int left_out = 0;
  for (const auto& [kind, key] : {std::pair("tips", "K_ratio"), {"fronts", "K_ratio_max"}}) {
    const Json cracks = summary.value(kind, Json::array());
    for (std::size_t i = 0; i < cracks.size(); ++i) {
      if (!cracks[i].contains(key)) {
        ++left_out;
        continue;
      }
      const Json peak =
          summary.value(Json::json_pointer(text("/peaks/%s/%d/%s", kind, i, key)), Json::object());
      const double ratio = peak.value("max", cracks[i].value(key, 0.0));
      if (!(ratio > largest)) continue;
      largest = ratio;
      const Json at_end = cracks[i].value("at_K_ratio_max", cracks[i].value("position", Json()));
      where = place_text(peak.value("at_max", at_end));
      if (!peak.empty()) where += text(" and t = %.5g", peak.value("time_of_max", 0.0));
    }
  }
  if (where.empty()) return "";
  if (largest >= 1) where += ": the toughness is exceeded";
  if (left_out > 0) {
    where +=
        text("\n%29sit leaves out %d of the %s, for lack of K_I, so the true margin may be less",
             "", left_out, summary.contains("fronts") ? "fronts" : "tips");
  }
  return text("  %-26s K_Ic / K_I = %.4g, at %s", "margin against fracture", 1 / largest, where);
}

}  // namespace

std::string report_of_peaks(const Json& summary) {
  const Json& peaks = summary["peaks"];
  std::vector<std::string> lines;
  const auto add = [&](const std::string& label, const Json& peak, const std::string& end) {
    if (!peak.is_object()) return;
    const std::string place =
        peak.contains("at_" + end) ? " and " + place_text(peak["at_" + end]) : "";
    lines.push_back(text("  %-26s %.7g at t = %.5g%s", label, peak.value(end, 0.0),
                         peak.value("time_of_" + end, 0.0), place));
  };
  const auto at = [&](const std::string& path) {
    return peaks.value(Json::json_pointer(path), Json());
  };
  const Json extremes = at("/extremes");
  for (const auto& [field, entry] : extremes.items()) {
    for (const std::string end : {"max", "min"}) {
      const Json peak = entry.value(end, Json()), last = summary["extremes"][field];
      add(text("%s %s", end == "max" ? "largest" : "least", field), peak, end);
      if (last.contains("note_" + end) && peak.is_object() &&
          peak.value("at_" + end, Json()) == last["at_" + end])
        lines.back() += ": " + last.value("note_" + end, "");
    }
  }
  const Json reactions = peaks.contains("crack_energy") ? at("/reactions") : Json();
  double strongest = 0;
  for (const auto& entry : flatten(reactions)) {
    if (entry.first.ends_with(".max") || entry.first.ends_with(".min"))
      strongest = std::max(strongest, std::abs(entry.second));
  }
  for (const auto& [name, force] : reactions.items()) {
    for (std::size_t d = 0; d < force.size(); ++d) {
      const std::string end =
          force[d].value("max", 0.0) > -force[d].value("min", 0.0) ? "max" : "min";
      if (std::abs(force[d].value(end, 0.0)) > 1e-3 * strongest)
        add(text("reaction %s, %c", name, "xyz"[d]), force[d], end);
    }
  }
  for (const std::string kind : {"tip", "front"}) {
    for (std::size_t i = 0; i < at("/" + kind + "s").size(); ++i) {
      for (const std::string name : {"J", "K_I", "K_III", "K_1", "K_ratio"})
        add(text("%s %d, largest %s", kind, i, name),
            at(text("/%ss/%d/%s%s", kind, i, name, kind == "tip" ? "" : "_max")), "max");
    }
  }
  if (const std::string margin = margin_text(summary); !margin.empty()) lines.push_back(margin);
  return join(lines, "\n");
}

std::string report(const Json& summary) {
  std::vector<std::string> lines;
  const auto add = [&](const std::string& label, const std::string& value) {
    lines.push_back(text("  %-26s %s", label, value));
  };
  const auto section = [&](const char* name) { return summary.value(name, Json::object()); };
  const Json points = section("points"), tips = section("tips"), fronts = section("fronts"),
             extremes = section("extremes"), rays = section("rays");
  for (const auto& [name, point] : points.items()) {
    std::vector<std::string> parts, more;
    for (const auto& [field, value] : point.items()) {
      if (value.is_object()) continue;
      const bool second_line =
          field == "heat_flux" || field == "principal_stress" || field == "opening";
      (second_line ? more : parts).push_back(field + " " + numbers_text(value));
    }
    add("point " + name, join(parts));
    if (!more.empty()) add("", join(more));
  }
  for (const auto& [key, label] :
       {std::pair("reactions", "reaction "), {"heat_flows", "heat flow "}, {"errors", "error "}}) {
    const Json values = section(key);
    for (const auto& item : values.items()) add(label + item.key(), numbers_text(item.value()));
  }
  for (const auto& [field, entry] : extremes.items()) {
    for (const std::string end : {"max", "min"}) {
      if (!entry.contains(end)) continue;
      const std::string note = entry.value("note_" + end, "");
      add(text("%s %s", end == "max" ? "largest" : "least", field),
          text("%s at %s%s%s", numbers_text(entry[end]), place_text(entry["at_" + end]),
               note.empty() ? "" : ": ", note));
    }
  }
  for (const auto& [name, ray] : rays.items()) {
    std::vector<std::string> parts;
    for (const auto& [key, value] : ray.items())
      parts.push_back(text("%s %.4f", replace_all(key, "_", " "), value.get<double>()));
    if (!parts.empty()) add("ray " + name, join(parts));
  }
  for (const auto& [index, tip] : tips.items()) {
    add(text("tip %s at %s", index, place_text(tip["position"])), tip_text(tip));
    if (tip.contains("K_ratio")) add("", text("K_ratio = %.5g", tip.value("K_ratio", 0.0)));
  }
  for (const auto& [index, front] : fronts.items())
    add(text("front %s, %.5g long", index, front.value("length", 0.0)), front_text(front));
  if (summary.contains("heat_stored")) add("heat stored", numbers_text(summary["heat_stored"]));
  for (const std::string key : {"crack_area", "crack_energy", "stored_energy", "external_work"}) {
    if (summary.contains(key)) add(replace_all(key, "_", " "), numbers_text(summary[key]));
  }
  if (summary.value("mesh_toughness", 1.0) > 1)
    add("toughness of this mesh", text("about %.3g G_c", summary.value("mesh_toughness", 1.0)));
  if (summary.value("limit_ratio_max", 0.0) > 0)
    add("largest limit ratio", numbers_text(summary["limit_ratio_max"]));
  if (const std::string margin = margin_text(summary);
      !margin.empty() && !summary.contains("peaks"))
    lines.push_back(margin);
  return join(lines, "\n");
}

}  // namespace thermosl
