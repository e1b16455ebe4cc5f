#include "io/summary.h"

#include <sys/resource.h>

#include <numbers>

#include "io/build_name.h"
#include "io/output_folder.h"
#include "problem/decode.h"

namespace thermosl {
namespace {

/// The last is the point of the largest K_ratio, which moves along the front with the time.
constexpr std::array station_names{"start", "middle", "end", "critical"};

bool is_of_station(const std::string& key) {
  return (key.starts_with("fronts.") || key.starts_with("peaks.fronts.")) &&
         std::ranges::any_of(station_names, [&](const char* name) {
           return key.find(text(".%s.", name)) != std::string::npos;
         });
}

Json list_of(const Vector3& vector, int dim) {
  return std::vector(vector.begin(), vector.begin() + dim);
}

Json sample_json(const Solution& solution, const Sample& sample) {
  const Model& model = solution.model;
  Json point = Json::object();
  for (auto value = sample.fields.begin(); const NamedField& field : solution.nodal_fields())
    point[field.name] =
        field.is_vector() ? list_of(*value++, field.reported_width()) : Json((*value++)[0]);
  if (model.solves_heat) point["heat_flux"] = list_of(sample.heat_flux, model.dim);
  if (!model.solves_mechanics) return point;
  for (const auto& [name, index] : tensor_components) {
    if (index >= tensor_size(model.tensor_dim())) continue;
    point["stress"][name] = sample.mechanical[AtPoint::stress + index];
    point["strain"][name] = sample.mechanical[AtPoint::strain + index];
  }
  point["von_mises"] = von_mises(&sample.mechanical[AtPoint::stress]);
  point["principal_stress"] = list_of(principal_stresses(&sample.mechanical[AtPoint::stress]), 3);
  if (sample.opening) point["opening"] = list_of(*sample.opening, model.tensor_dim());
  return point;
}

Json assessed(Json entry, const Assessment& assessment) {
  if (assessment.temperature) entry["temperature"] = *assessment.temperature;
  if (assessment.K_ratio) entry["K_ratio"] = *assessment.K_ratio;
  return entry;
}

Json tip_json(const TipResult& tip) {
  Json entry{{"position", list_of(tip.x, 2)}};
  if (!tip.refusal.empty()) {
    entry["note"] = "J and K are not computed, because " + tip.refusal;
    return entry;
  }
  entry["J"] = tip.J;
  entry["J_spread"] = tip.J_spread;
  if (tip.K_III) entry.update({{"K_III", *tip.K_III}, {"K_spread", tip.K_spread}});
  if (const auto& K = tip.complex_K) {
    entry.update({{"K_1", K->real()},
                  {"K_2", K->imag()},
                  {"K_spread", tip.K_spread},
                  {"phase_angle", std::arg(*K) * 180 / std::numbers::pi}});
  }
  if (!tip.K) {
    if (!tip.why_no_K.empty()) entry["note"] = "K is not computed, because " + tip.why_no_K;
    return entry;
  }
  entry.update({{"K_I", (*tip.K)[0]}, {"K_II", (*tip.K)[1]}, {"K_spread", tip.K_spread}});
  if (tip.T) entry.update({{"T", *tip.T}, {"T_spread", tip.T_spread}});
  if (tip.kink_angle) entry["kink_angle"] = *tip.kink_angle;
  return entry;
}

Json front_json(const FrontResult& front) {
  Json entry{{"length", front.length}, {"closed", front.closed}};
  for (int end = 0; end < 2 && !front.closed; ++end)
    entry["ends"].push_back(front.mirrored[end] ? "symmetry"
                            : front.cut[end]    ? "interface"
                                                : "surface");
  if (!front.refusal.empty()) {
    entry["note"] = "J and K are not computed, because " + front.refusal;
    return entry;
  }
  std::vector<std::string> notes;
  if (!front.warning.empty()) notes.push_back(front.warning);
  if (!front.has_K) notes.push_back("K is not computed, because " + front.why_no_K);
  if (front.crosses_interface)
    notes.emplace_back("J and K are carried on to a material interface from each side");
  if (!notes.empty()) entry["note"] = join(notes, ". ");
  const auto point_json = [&](const FrontPoint& point) {
    Json values{{"position", list_of(point.x, 3)}, {"distance", point.distance}, {"J", point.J}};
    if (front.has_K)
      values.update({{"K_I", point.K[0]}, {"K_II", point.K[1]}, {"K_III", point.K[2]}});
    return assessed(values, point.assessment);
  };
  Json points = Json::array();
  for (const FrontPoint& point : front.points) points.push_back(point_json(point));
  for (const std::string name : {"J", "K_I", "K_ratio"}) {
    if (!points[0].contains(name)) continue;
    const auto [least, most] = std::minmax_element(
        points.begin(), points.end(), [&](auto& a, auto& b) { return a[name] < b[name]; });
    entry[name + "_max"] = (*most)[name];
    if (name == "K_ratio") {
      entry["at_K_ratio_max"] = (*most)["position"];
    } else {
      entry[name + "_min"] = (*least)[name];
    }
  }
  entry["J_spread"] = front.J_spread;
  if (front.has_K) entry["K_spread"] = front.K_spread;
  for (int k = 0; k < 3; ++k) entry[station_names[k]] = point_json(front.stations[k]);
  if (entry.contains("K_ratio_max")) {
    entry[station_names[3]] = point_json(std::ranges::max(
        front.points, {}, [](const FrontPoint& point) { return point.assessment.K_ratio; }));
  }
  entry["points"] = points;
  return entry;
}

void flatten_into(const Json& node, const std::string& key,
                  std::vector<std::pair<std::string, double>>& numbers) {
  if (node.is_number()) numbers.emplace_back(key, node.get<double>());
  if (!node.is_structured() || (key.starts_with("fronts.") && key.ends_with(".points"))) return;
  for (const auto& item : node.items())
    flatten_into(item.value(), key.empty() ? item.key() : key + "." + item.key(), numbers);
}

/// Scripts may count on the places of the other columns of study.csv.
bool comes_last(const std::string& key) {
  const auto has = [&](const char* part) { return key.find(part) != std::string::npos; };
  return key.starts_with("extremes.") || has(".heat_flux.") || has(".principal_stress.") ||
         has(".opening.") || key.ends_with(".damage") || key.starts_with("fronts.") ||
         (key.starts_with("tips.") &&
          (has(".T") || has(".kink_angle") || has(".K_1") || has(".K_2") || has(".phase_angle"))) ||
         key.starts_with("rays.") || key.starts_with("circles.");
}

/// These come after even those.
bool is_of_assessment(const std::string& key) {
  const bool of_tip = key.starts_with("tips.") || key.starts_with("peaks.tips.");
  return is_of_station(key) || (of_tip && key.find(".temperature") != std::string::npos);
}

}  // namespace

Json summary_head(const Model& model, const std::string& reason) {
  Json head{{"format", file_format}, {"converged", reason.empty()}};
  if (!reason.empty()) head["reason"] = reason;
  head.update(
      {{"version", build_name()}, {"ranks", size_of(model.comm)}, {"dimension", model.dim}});
  for (const auto& [name, setting] : model.problem.settings) head["options"][name] = setting.value;
  for (const auto& curve : model.curves) head["lines"].push_back(curve.first);
  for (const auto& [key, circle] : model.problem.circles) {
    head["circles"][circle.name] = {
        {"centre", list_of(model.curves.at(circle.name).centre, model.dim)},
        {"radius", circle.value.back()}};
  }
  return head;
}

Json summarise(const Solution& solution, const Effort& effort, const Results& results) {
  const Model& model = solution.model;
  const Space& space = solution.level.space;
  Json summary{{"format", file_format},
               {"converged", true},
               {"ranks", size_of(model.comm)},
               {"cells", space.forest->global_size()},
               {"h_min", results.h_min}};
  for (const NamedField& field : solution.nodal_fields()) {
    if (field.solved()) summary["dofs"][field.name] = space.global_size() * field.width;
  }
  if (solution.heat) summary["linear_iterations"]["heat"] = effort.heat;
  if (solution.mechanics) {
    summary["linear_iterations"]["mechanics"] = effort.mechanics.linear;
    summary["newton_iterations"] = effort.mechanics.newton;
    summary["limit_ratio_max"] = results.limit_ratio_max;
    if (model.has_energy) summary["potential_energy"] = results.potential_energy;
  }
  for (const auto& [name, sample] : results.points)
    summary["points"][name] = sample_json(solution, sample);
  for (const auto& [name, force] : results.reactions)
    summary["reactions"][name] = list_of(force, model.tensor_dim());
  for (const auto& [name, flow] : results.heat_flows) summary["heat_flows"][name] = flow;
  for (const auto& [name, error] : results.errors) summary["errors"][name] = error;
  for (const auto& [name, exponents] : results.rays) {
    Json& ray = summary["rays"][name] = Json::object();
    if (exponents.stress) ray["stress_exponent"] = *exponents.stress;
    if (exponents.strain) ray["strain_exponent"] = *exponents.strain;
  }
  for (const TipResult& tip : results.tips)
    summary["tips"].push_back(assessed(tip_json(tip), tip.assessment));
  for (const FrontResult& front : results.fronts) summary["fronts"].push_back(front_json(front));
  for (const auto& [field, end, peak, singularity] : results.extremes) {
    Json& entry = summary["extremes"][field];
    entry[end] = peak.value;
    entry[text("at_%s", end)] = list_of(peak.x, model.dim);
    if (!singularity.empty())
      entry[text("note_%s", end)] = "it depends on the mesh, as it lies at " + singularity;
  }
  if (!results.damage) return summary;
  const DamageResults& damage = *results.damage;
  summary.update({{"damage_max", damage.most},
                  {"crack_energy", damage.crack_energy},
                  {"crack_area", damage.crack_area},
                  {"stored_energy", damage.stored_energy},
                  {"external_work", damage.external_work},
                  {"damage_iterations", effort.damage},
                  {"mesh_toughness", damage.mesh_toughness}});
  for (const auto& [name, u] : damage.support_displacements)
    summary["support_displacements"][name] = list_of(u, model.tensor_dim());
  return summary;
}

void add_costs(Json& summary, MPI_Comm comm, const Seconds& seconds, double total) {
  summary["seconds"] = {{"total", total},
                        {"mesh", seconds.mesh},
                        {"heat", seconds.heat},
                        {"mechanics", seconds.mechanics},
                        {"results", seconds.results},
                        {"output", seconds.output}};
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  const std::int64_t bytes = std::int64_t{1024} * usage.ru_maxrss;
  summary["peak_memory_bytes"] = global_sum(comm, bytes);
  summary["largest_rank_memory_bytes"] = global_max(comm, bytes);
}

std::vector<std::pair<std::string, double>> flatten(const Json& summary) {
  std::vector<std::pair<std::string, double>> numbers;
  flatten_into(summary, "", numbers);
  std::stable_partition(numbers.begin(), numbers.end(),
                        [](const auto& number) { return !comes_last(number.first); });
  std::stable_partition(numbers.begin(), numbers.end(),
                        [](const auto& number) { return !is_of_assessment(number.first); });
  return numbers;
}

bool is_quantity(const std::string& key) {
  if (key.starts_with("peaks.")) {
    const auto end = key.rfind('.');
    return (key.ends_with("max") || key.ends_with("min")) && is_quantity(key.substr(6, end - 6));
  }
  if (key.starts_with("tips."))
    return key.find("position") == std::string::npos && !key.ends_with("spread");
  if (is_of_station(key))
    return key.find("position") == std::string::npos && !key.ends_with("distance");
  if (key.starts_with("fronts.")) return key.ends_with("_max") || key.ends_with("_min");
  if (key.starts_with("extremes.")) return key.ends_with(".max") || key.ends_with(".min");
  const std::string first = key.substr(0, key.find('.'));
  return first == "points" || first == "rays" || first == "reactions" || first == "heat_flows" ||
         first == "errors" || first == "heat_stored" || first == "wave_energy" ||
         first == "potential_energy" || first == "limit_ratio_max" || first == "damage_max" ||
         first == "crack_energy" || first == "crack_area" || first == "stored_energy" ||
         first == "external_work";
}

std::string json_text(Json summary) {
  if (summary.contains("study")) {
    for (Json& level : summary["study"]["levels"]) {
      if (!level.contains("fronts")) continue;
      for (Json& front : level["fronts"]) front.erase("points");
    }
  }
  return summary.dump(1, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace thermosl
