// What a study runs: every combination of some keys' values, each with the same seeds.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "app/config/configuration.hpp"

namespace lte_relay::study {

struct Axis {
  std::string key;
  std::vector<std::string> values;  ///< Each is YAML, as for --set.

  /// If any, `values` are only names, and each stands for the `key=value` assignments at its index here.
  std::vector<std::vector<std::string>> cases;

  bool operator==(const Axis&) const = default;
};

/// From `KEY=A,B,C`. A value may be a range of numbers, FIRST:STEP:LAST, and commas within brackets, braces or quotes
/// belong to the value. Throws InputError.
[[nodiscard]] Axis parse_axis(std::string_view text);

/// The axis "case", from texts such as `NAME:KEY=VALUE`. Those of one name add up. Throws InputError.
[[nodiscard]] Axis parse_cases(const std::vector<std::string>& texts);

/// Holds all that its runs depend on, but for the program itself.
struct Design {
  static constexpr std::int64_t max_runs = 1'000'000;

  std::string file_name;
  std::optional<std::string> file_text;  ///< Absent if there is no configuration file.
  std::vector<std::string> overrides;
  std::vector<Axis> axes;
  std::int64_t first_seed = 1;
  std::int64_t seeds = 5;
  double duration_s = 2;

  /// Points are numbered with the first axis changing slowest, and runs with the seed changing fastest.
  [[nodiscard]] std::int64_t points() const;
  [[nodiscard]] std::int64_t runs() const { return points() * seeds; }
  [[nodiscard]] std::int64_t point_of(std::int64_t run) const { return run / seeds; }
  [[nodiscard]] std::int64_t seed_of(std::int64_t run) const { return first_seed + run % seeds; }

  /// For each axis, the index of the point's value.
  [[nodiscard]] std::vector<std::size_t> coordinates(std::int64_t point) const;
  [[nodiscard]] std::vector<std::string> values(std::int64_t point) const;

  /// The point's name: `key=value` for each axis.
  [[nodiscard]] std::vector<std::string> labels(std::int64_t point) const;
  [[nodiscard]] config::Configuration configuration(std::int64_t point) const;

  /// Throws InputError for a key that is varied twice, no runs or too many, or a duration out of range.
  void check_shape() const;

  /// That, and for a key or value that is refused in any point, or if no point can run, so that a study never fails
  /// hours in. Returns a warning for each point whose keys do not go together, and for keys without effect.
  [[nodiscard]] std::vector<std::string> check() const;

  /// Puts numbers in place of subscribers' keys, since results store the design and are passed around.
  void replace_keys();

  /// Whether the two have the same runs. The file's name does not count.
  [[nodiscard]] bool same_as(const Design& other) const;
};

}  // namespace lte_relay::study
