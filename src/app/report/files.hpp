// Text files of results.
#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <string_view>

namespace lte_relay::report {

/// Throws InputError unless save() can be expected to work. Call it before long work; it changes no file.
void check_writable(const std::filesystem::path& path);

/// Replaces the file in one step, so that a failure, which throws JobError, leaves the old one whole.
void save(const std::filesystem::path& path, std::string_view text);

inline constexpr std::size_t max_results_bytes = 1 << 30;
inline constexpr std::size_t max_result_line_bytes = 8 << 20;  ///< A result of a study holds its configuration file.

struct ResultLine {
  std::string_view text;
  int number = 0;     ///< From 1.
  bool whole = true;  ///< False if the file ends before the line does.
};

/// Calls `take` for each line of a file of results that is not empty. Throws InputError if the file cannot be read or
/// is beyond the limits, and adds the place to an InputError from `take`.
void read_result_lines(const std::filesystem::path& path, const std::function<void(const ResultLine&)>& take);

}  // namespace lte_relay::report
