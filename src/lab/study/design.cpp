#include "lab/study/design.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <limits>
#include <set>
#include <tuple>

#include "core/errors.hpp"
#include "core/in_quotes.hpp"
#include "settings/hidden_keys.hpp"
#include "settings/layout.hpp"

namespace lte_relay::study {
namespace {

constexpr int max_values = 10'000;

std::string trimmed(std::string_view text) {
  const std::size_t first = text.find_first_not_of(' ');
  return first == std::string_view::npos ? "" : std::string(text.substr(first, text.find_last_not_of(' ') + 1 - first));
}

std::vector<std::string> split_at_outer_commas(std::string_view text) {
  std::vector<std::string> parts;
  std::size_t begin = 0;
  int depth = 0;
  char quote = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (quote != 0) {
      if (c == quote) quote = 0;
    } else if (c == '"' || c == '\'') {
      quote = c;
    } else if (c == '[' || c == '{') {
      ++depth;
    } else if (c == ']' || c == '}') {
      --depth;
    } else if (c == ',' && depth == 0) {
      parts.push_back(trimmed(text.substr(begin, i - begin)));
      begin = i + 1;
    }
  }
  parts.push_back(trimmed(text.substr(begin)));
  return parts;
}

std::optional<std::array<double, 3>> as_range(const std::string& text) {
  std::array<double, 3> numbers{};
  const char* at = text.data();
  const char* const end = at + text.size();
  for (double& number : numbers) {
    if (at != text.data()) {
      if (at == end || *at != ':') return std::nullopt;
      ++at;
    }
    const auto [stop, error] = std::from_chars(at, end, number);
    if (error != std::errc{}) return std::nullopt;
    at = stop;
  }
  return at == end ? std::optional(numbers) : std::nullopt;
}

void add_values(const std::string& text, Axis& axis) {
  const auto range = as_range(text);
  if (!range) return axis.values.push_back(text);
  const auto [first, step, last] = *range;
  const double steps = std::floor((last - first) / step + 1e-9);
  if (!std::isfinite(steps * step) || steps < 0 || steps >= max_values) {
    throw InputError(fmt::format("--vary {}: {} is not FIRST:STEP:LAST with 1 to {} values, such as 0:5:30", axis.key,
                                 text, max_values));
  }
  for (int i = 0; i <= steps; ++i) {
    const double value = first + i * step;
    axis.values.push_back(fmt::format("{:.12g}", std::abs(value) < 1e-9 * std::abs(step) ? 0 : value));
  }
}

}  // namespace

Axis parse_axis(std::string_view text) {
  const std::size_t equals = text.find('=');
  if (equals == 0 || equals == std::string_view::npos) {
    throw InputError(
        fmt::format("--vary {}: write KEY=A,B,C or KEY=FIRST:STEP:LAST, as in sim.snr_db=0:5:30", in_quotes(text)));
  }
  Axis axis{std::string(text.substr(0, equals))};
  for (const std::string& part : split_at_outer_commas(text.substr(equals + 1))) {
    if (part.empty())
      throw InputError(fmt::format("--vary {}: a value is empty; write null for the default", axis.key));
    add_values(part, axis);
  }
  return axis;
}

Axis parse_cases(const std::vector<std::string>& texts) {
  Axis axis{"case"};
  for (const std::string& text : texts) {
    const std::size_t colon = text.find(':');
    const std::size_t equals = text.find('=');
    if (colon == 0 || equals == std::string::npos || equals < colon) {
      throw InputError(fmt::format("--case {}: write NAME:KEY=VALUE, as in wide:donor.prb=50", in_quotes(text)));
    }
    const std::size_t index = std::ranges::find(axis.values, text.substr(0, colon)) - axis.values.begin();
    if (index == axis.values.size()) {
      axis.values.push_back(text.substr(0, colon));
      axis.cases.emplace_back();
    }
    axis.cases[index].push_back(trimmed(text.substr(colon + 1)));
  }
  return axis;
}

std::int64_t Design::points() const {
  std::int64_t count = 1;
  for (const Axis& axis : axes) count = std::min(count * std::ssize(axis.values), max_runs + 1);
  return count;
}

std::vector<std::size_t> Design::coordinates(std::int64_t point) const {
  std::vector<std::size_t> indices(axes.size());
  for (std::size_t i = axes.size(); i-- > 0;) {
    indices[i] = point % std::ssize(axes[i].values);
    point /= std::ssize(axes[i].values);
  }
  return indices;
}

std::vector<std::string> Design::values(std::int64_t point) const {
  std::vector<std::string> texts;
  for (const std::size_t index : coordinates(point)) texts.push_back(axes[texts.size()].values[index]);
  return texts;
}

std::vector<std::string> Design::labels(std::int64_t point) const {
  std::vector<std::string> texts = values(point);
  for (std::size_t i = 0; i < axes.size(); ++i) texts[i].insert(0, axes[i].key + '=');
  return texts;
}

config::Configuration Design::configuration(std::int64_t point) const {
  std::vector<std::string> all = overrides;
  const std::vector<std::size_t> at = coordinates(point);
  for (std::size_t i = 0; i < axes.size(); ++i) {
    if (axes[i].cases.empty()) {
      all.push_back(axes[i].key + '=' + axes[i].values[at[i]]);
    } else {
      std::ranges::copy(axes[i].cases[at[i]], std::back_inserter(all));
    }
  }
  return file_text ? config::Configuration::parse(*file_text, file_name, all)
                   : config::Configuration::load(std::nullopt, all);
}

void Design::check_shape() const {
  for (const Axis& axis : axes) {
    if (!axis.cases.empty() && axis.cases.size() != axis.values.size()) throw InputError("each case needs one name");
    if (std::ranges::count(axes, axis.key, &Axis::key) > 1) {
      throw InputError(fmt::format("{} is varied twice; give all its values at once", axis.key));
    }
  }
  if (seeds < 1 || seeds > max_runs || runs() < 1 || runs() > max_runs) {
    throw InputError(fmt::format("a study has 1 to {} runs: its combinations of values, times its seeds", max_runs));
  }
  if (first_seed < 0 || first_seed > std::numeric_limits<std::int64_t>::max() - seeds) {
    throw InputError(fmt::format("{} seeds from {} on are out of range", seeds, first_seed));
  }
  if (duration_s <= 0 || duration_s > 1e6) throw InputError(fmt::format("a run cannot last {} s", duration_s));
}

std::vector<std::string> Design::check() const {
  check_shape();
  std::vector<std::string> warnings;
  std::set<std::string> told;
  std::int64_t impossible = 0;
  for (std::int64_t point = 0; point < points(); ++point) {
    std::optional<config::Configuration> keys;
    try {
      keys = configuration(point);
      const std::optional<std::string> warning = settings::keys_without_effect(keys->settings());
      if (warning && told.insert(*warning).second) warnings.push_back(*warning);
    } catch (const InputError& error) {
      if (axes.empty()) throw;
      const std::string text = fmt::format("with {}: {}", fmt::join(labels(point), ", "), error.what());
      if (!keys || ++impossible == points()) throw InputError(text);
      warnings.push_back("impossible " + text);
    }
  }
  return warnings;
}

void Design::replace_keys() {
  settings::KeyReplacer replacer;
  const auto replace_in = [&](std::vector<std::string>& texts) {
    for (std::string& text : texts) replacer.apply(text);
  };
  if (file_text) replacer.apply(*file_text);
  replace_in(overrides);
  for (Axis& axis : axes) {
    replace_in(axis.values);
    for (std::vector<std::string>& assignments : axis.cases) replace_in(assignments);
  }
}

bool Design::same_as(const Design& other) const {
  const auto parts = [](const Design& d) {
    return std::tie(d.file_text, d.overrides, d.axes, d.first_seed, d.seeds, d.duration_s);
  };
  return parts(*this) == parts(other);
}

}  // namespace lte_relay::study
