// Whole text files of results.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace lte_relay::report {

/// Throws InputError unless save() can be expected to work. Call it before long work; it changes no file.
void check_writable(const std::filesystem::path& path);

/// Replaces the file in one step, so that a failure, which throws JobError, leaves the old one whole.
void save(const std::filesystem::path& path, std::string_view text);

/// Throws InputError if the file cannot be read.
[[nodiscard]] std::string load(const std::filesystem::path& path);

}  // namespace lte_relay::report
