// summary.json for one mesh, and its numbers by their dotted keys.
#pragma once

#include <nlohmann/json.hpp>

#include "coupling/solver.h"
#include "results/results.h"

namespace thermosl {

using Json = nlohmann::ordered_json;

/// What every summary starts with. `reason` is empty for a run that converged.
Json summary_head(const Model& model, const std::string& reason);

/// The sizes and results of one mesh.
Json summarise(const Solution& solution, const Effort& effort, const Results& results);

/// Collective. Adds the times and the memory so far.
void add_costs(Json& summary, MPI_Comm comm, const Seconds& seconds, double total);

/// Every number with its dotted path, in the order of the columns of study.csv. The points of
/// fronts are left out.
std::vector<std::pair<std::string, double>> flatten(const Json& summary);

/// Whether a key is a physical result, which a study can extrapolate.
bool is_quantity(const std::string& key);

/// Bytes that are not UTF-8, as a path may have, become U+FFFD. The levels of a study lose the
/// points of their fronts.
std::string json_text(Json summary);

}  // namespace thermosl
