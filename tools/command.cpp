#include "tools/command.hpp"

#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include <charconv>
#include <filesystem>

#include "app/report/files.hpp"
#include "core/errors.hpp"
#include "core/in_quotes.hpp"
#include "radio/sigmf/sigmf_meta.hpp"

namespace lte_relay::tools {
namespace {

template <typename Number>
std::optional<Number> parse(const std::string& name, const std::optional<std::string>& text, Number lowest,
                            Number highest, std::string_view kind) {
  if (!text) return std::nullopt;
  Number value{};
  const char* const end = text->data() + text->size();
  const auto [stop, error] = std::from_chars(text->data(), end, value);
  if (error != std::errc{} || stop != end || !(lowest <= value && value <= highest)) {
    // Only frequencies and rates start at a thousand or more.
    const bool looks_like_mhz = lowest >= 1000 && 0 < value && value < lowest && 1e6 * value <= highest;
    throw InputError(fmt::format("{}: {} will not do; give {} from {} to {}{}", name, in_quotes(*text), kind, lowest,
                                 highest,
                                 looks_like_mhz ? fmt::format("; it is in Hz, so {0} MHz is {0}e6", value) : ""));
  }
  return value;
}

}  // namespace

std::vector<std::string> Arguments::all(const std::string& name) const {
  return has(name) ? values_.at(name) : std::vector<std::string>{};
}

std::optional<std::string> Arguments::text(const std::string& name) const {
  if (!has(name)) return std::nullopt;
  return values_.at(name).back();
}

std::optional<double> Arguments::number(const std::string& name, double lowest, double highest) const {
  return parse(name, text(name), lowest, highest, "a number");
}

std::optional<std::int64_t> Arguments::integer(const std::string& name, std::int64_t lowest,
                                               std::int64_t highest) const {
  return parse(name, text(name), lowest, highest, "a whole number");
}

std::optional<std::string> Arguments::output(const std::string& name) const {
  std::optional<std::string> path = text(name);
  if (!path) return path;
  report::check_writable(*path);
  check_output(name, *path);
  return path;
}

void Arguments::check_apart(std::initializer_list<const char*> names) const {
  namespace fs = std::filesystem;
  std::map<fs::path, const char*> named;
  for (const char* name : names) {
    const std::string path = text(name).value_or("");
    std::error_code absent;
    if (path.empty() || fs::is_character_file(path, absent)) continue;
    const auto [first, is_new] = named.emplace(fs::weakly_canonical(fs::absolute(path), absent), name);
    if (!is_new) throw InputError(fmt::format("{} and {} both name {}; give each a file", first->second, name, path));
  }
}

void Arguments::check_output(const std::string& source, const std::string& path) const {
  namespace fs = std::filesystem;
  std::error_code absent;
  const std::string input = text(has("CONFIG") ? "CONFIG" : "--config").value_or("");
  if (!input.empty() && fs::equivalent(path, input, absent)) {
    throw InputError(fmt::format("{} would overwrite {}; give it a file of its own", source, input));
  }
  if (!has("--overwrite") && fs::is_regular_file(path, absent) && !fs::is_empty(path, absent)) {
    throw InputError(fmt::format("{}: {} exists; choose another name, or give --overwrite", source, path));
  }
  if (path.ends_with(radio::meta_suffix)) check_output(source, radio::data_path_of(path));
}

config::Configuration Arguments::configuration() const {
  const std::optional<std::string> path = text(has("CONFIG") ? "CONFIG" : "--config");
  std::error_code error;
  if (path && std::filesystem::file_size(*path, error) == 0) {
    spdlog::warn("{} is empty, so every key has its default", *path);
  }
  return config::Configuration::load(path, all("--set"));
}

Option set_option() {
  return {"--set", "KEY=VALUE", "Override a key of the file, as in --set donor.prb=50; an empty value removes the key",
          Option::Count::repeated};
}

Option simd_option() {
  return {"--simd", "SET", "Limit our kernels to one instruction set: avx512-vbmi, avx512, avx2, sse4 or ssse3"};
}

Option overwrite_option() { return {"--overwrite", "", "Replace output files that already exist"}; }

}  // namespace lte_relay::tools
