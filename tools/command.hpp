// How a command of the program describes itself, so that only main.cpp needs the command-line library.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "app/config/configuration.hpp"

namespace lte_relay::tools {

struct Option {
  enum class Count { optional, required, repeated, many };  ///< `many` takes all the words up to the next option.

  std::string name;   ///< "--json", or "RECORDING" for an argument known by its position.
  std::string value;  ///< What the help calls its value, such as "FILE". Empty for a flag and for a position.
  std::string help;
  Count count = Count::optional;
};

/// What the user gave, by the options' names. A number that is malformed or out of range throws InputError.
class Arguments {
 public:
  explicit Arguments(std::map<std::string, std::vector<std::string>> values) : values_(std::move(values)) {}

  [[nodiscard]] bool has(const std::string& name) const { return values_.contains(name); }
  [[nodiscard]] std::vector<std::string> all(const std::string& name) const;
  [[nodiscard]] std::optional<std::string> text(const std::string& name) const;
  [[nodiscard]] std::optional<double> number(const std::string& name, double lowest, double highest) const;
  [[nodiscard]] std::optional<std::int64_t> integer(const std::string& name, std::int64_t lowest,
                                                    std::int64_t highest) const;

  /// The path of an option that names a file to write. Throws InputError if it cannot be written, or if a file of that
  /// name holds something and --overwrite is not given.
  [[nodiscard]] std::optional<std::string> output(const std::string& name) const;

  /// The same check for a path that `source` has led to.
  void check_output(const std::string& source, const std::string& path) const;

  /// Throws InputError if two of these options name one file.
  void check_apart(std::initializer_list<const char*> names) const;

  /// The file named by CONFIG or --config, if any, with each --set applied.
  [[nodiscard]] config::Configuration configuration() const;

 private:
  std::map<std::string, std::vector<std::string>> values_;
};

/// --set, for the commands that call Arguments::configuration().
[[nodiscard]] Option set_option();

[[nodiscard]] Option simd_option();

/// --overwrite, for those that call Arguments::output().
[[nodiscard]] Option overwrite_option();

struct Command {
  std::string name;
  std::string summary;
  std::vector<Option> options;
  /// Returning is exit status 0; JobError is 1, and InputError 2.
  void (*run)(const Arguments&) = nullptr;
};

}  // namespace lte_relay::tools
