// The options of a material. Each has a twin for one region.
#include "material/law_names.h"
#include "problem/catalogue.h"

namespace thermosl {
namespace {

using M = Material;

struct Declarations : Section {
  void add(int property, Option option,
           const std::function<Expression(Value&)>& read = &Value::property) {
    option.read = [=](Problem& p, Value& v) {
      (v.name().empty() ? p.material : v.entry(p.regions).value).properties[property] = read(v);
    };
    options.push_back(option);
    options.push_back({"region_NAME_" + option.name, "", "", "", option.read});
  }
  void formula(int property, const std::string& name, const std::string& help) {
    add(property, {name, "EXPR", "", help, {}});
  }
  void choice(int property, const std::string& name, const std::vector<std::string>& choices,
              const std::string& help) {
    add(property, {name, join(choices, "|"), choices[0], help, {}},
        [=](Value& v) { return v.as_expression(v.choice(choices)); });
  }
};

}  // namespace

Section material_options() {
  Declarations section{
      {"Material",
       "For one region, put region_NAME_ before the name: -region_steel_young. Without "
       "moduli only heat is solved, and without a conductivity only mechanics.",
       true,
       {}}};
  section.formula(M::lambda, "lambda", "First Lame constant, with -mu");
  section.formula(M::mu, "mu", "Shear modulus");
  section.formula(M::young, "young", "Young's modulus, with -poisson, in place of -lambda and -mu");
  section.formula(M::poisson, "poisson", "Poisson's ratio, above -1 and below 0.5");
  section.choice(M::law, "law", law_names(), "The constitutive law");
  section.add(M::limit_a, {"limit_a", "A", "1", "Exponent a of the law, from 0.01 to 100", {}},
              [](Value& v) { return v.as_expression(v.number(0.01, 100)); });
  section.add(M::limit_beta,
              {"limit_beta", "B", "0", "Beta of the law; 0 is linear elasticity", {}},
              [](Value& v) { return v.as_expression(v.number(0, unbounded)); });
  section.formula(M::conductivity, "conductivity", "Thermal conductivity");
  int entry = M::k_xx;
  for (const std::string axes : {"xx", "yy", "zz", "xy", "xz", "yz"}) {
    section.formula(entry++, "conductivity_" + axes,
                    "Entry " + axes + " of an anisotropic conductivity");
  }
  section.formula(M::heat_source, "heat_source", "Heat made per volume");
  section.formula(M::heat_capacity, "heat_capacity",
                  "Per volume. With it, heat takes time to spread");
  section.formula(M::density, "density", "With -specific_heat, in place of -heat_capacity");
  section.formula(M::specific_heat, "specific_heat", "Heat capacity per mass");
  section.add(M::initial_temperature,
              {"initial_temperature", "EXPR|steady", "", "Required with a heat capacity", {}},
              [](Value& v) { return v.expression(); });
  section.options[section.options.size() - 2].read = [read = section.options.back().read](
                                                         Problem& p, Value& v) {
    if (lower_case(v.verbatim().value) != "steady") return read(p, v);
    p.time.starts_steady = v.given(v.choice({"steady"}) == 0);
  };
  const auto not_negative = [](Value& v) { return v.as_expression(v.number(0, unbounded)); };
  section.add(M::relaxation_time,
              {"relaxation_time", "TAU", "", "By which the heat flux lags: Cattaneo's law", {}},
              not_negative);
  section.add(M::gradient_lag,
              {"gradient_lag", "TAU", "", "By which the gradient lags: the dual phase lag", {}},
              not_negative);
  section.formula(M::conductivity_rate, "conductivity_rate",
                  "Green and Naghdi's k*: type III, or with -conductivity 0 type II");
  for (int d = 0; d < 3; ++d) {
    const std::string axis(1, "xyz"[d]);
    section.add(M::force_x + d,
                {"body_force_" + axis, "EXPR", "", "Force per volume along " + axis, {}},
                &Value::expression);
  }
  section.add(
      M::temperature,
      {"temperature", "EXPR", "", "A given temperature field, in place of a solved one", {}},
      &Value::expression);
  section.formula(
      M::expansion, "expansion",
      "Coefficient of linear thermal expansion: the mean from the reference temperature");
  section.choice(M::coupling, "coupling", {"strain", "stress", "gradient"},
                 "How temperature loads the solid. The paper uses gradient");
  section.add(M::reference_temperature,
              {"reference_temperature",
               "EXPR",
               "",
               "Temperature of no thermal strain. Required where the answer depends on it",
               {}},
              &Value::expression);
  return static_cast<Section>(section);
}

Section damage_options() {
  Declarations section{{"Crack growth",
                        "All but the last two have their region_NAME_ form. PETSc's "
                        "-damage_snes_*, -damage_ksp_* and -damage_pc_* steer the solve.",
                        true,
                        {}}};
  const auto number = [](double most, bool zero_allowed) {
    return [=](Value& v) { return v.as_expression(v.number(0, most, zero_allowed)); };
  };
  section.formula(M::toughness, "toughness",
                  "G_c, the energy of a crack per area. It switches damage on");
  section.add(M::damage_length,
              {"damage_length", "L", "", "The length l over which a crack is spread", {}},
              number(unbounded, false));
  section.add(M::strength,
              {"strength", "S", "", "The uniaxial strength, which sets that length", {}},
              number(unbounded, false));
  section.choice(M::damage_model, "damage_model", {"at1", "at2"},
                 "at1 has no damage below the strength");
  section.choice(M::damage_split, "damage_split", {"volumetric", "none", "spectral"},
                 "Which strain damages, and so what a shut crack still bears");
  section.add(M::initial_damage,
              {"initial_damage", "EXPR", "", "From 0 to 1: a crack to start from", {}},
              &Value::in_space);
  section.add(
      M::damage_conductivity,
      {"damage_conductivity", "SHARE", "1", "Of the conductivity, that a broken point keeps", {}},
      number(1, true));
  section.add(
      M::damage_noise,
      {"damage_noise", "SHARE", "0", "G_c scatters by up to this share, over distances of l", {}},
      number(0.9, true));
  section.options.push_back(
      {"damage_seed", "N", "0", "Chooses that scatter, and among patterns that are equally likely",
       [](Problem& p, Value& v) { p.damage_seed = v.integer(0, 2000000000); }});
  section.options.push_back({"damage_cells", "N", "4",
                             "The mesh refines itself to h <= l / N at damage. 0 leaves it alone",
                             [](Problem& p, Value& v) { p.damage_cells = v.number(0, 1000); }});
  return static_cast<Section>(section);
}

}  // namespace thermosl
