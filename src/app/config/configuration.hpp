// From YAML to checked settings. Every mistake is an InputError that names file, line, key and remedy.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "settings/draft.hpp"
#include "settings/settings.hpp"

namespace lte_relay::config {

class Document;

/// The text of a configuration file, for `Configuration::parse`.
[[nodiscard]] std::string read_file(const std::string& path);

/// What a user wrote. Each key is known and in range; defaults and combinations wait until the donor cell is known.
class Configuration {
 public:
  /// `overrides` are `key.path=value`. With no file, a network's relay is in-band.
  static Configuration load(const std::optional<std::string>& path, std::span<const std::string> overrides = {});

  /// As `load`, from text that messages call `name`.
  static Configuration parse(std::string_view yaml, std::string_view name, std::span<const std::string> overrides = {});

  /// The same with one more `key.path=value`.
  [[nodiscard]] Configuration with(const std::string& assignment) const;
  [[nodiscard]] Configuration with(std::span<const std::string> assignments) const;

  /// For whoever makes the donor cell (`sim`, `plan`, `donor`): what is left out of it takes its default.
  [[nodiscard]] settings::Settings settings(settings::Scope scope = settings::Scope::network) const;

  /// Every key with its value in settings(), whether given, a default, or following from other keys.
  [[nodiscard]] std::map<std::string, std::string> values_in_force() const;

  /// The keys that either gives, and that have another value in `other`. How a value is written makes no difference.
  [[nodiscard]] std::vector<std::string> changed_keys(const Configuration& other) const;

  /// For whoever must search for the donor cell: the settings for one of the cells that the file could describe, good
  /// for radios, antennas and the wanted PCI. Throws only if no cell could suit the file.
  [[nodiscard]] settings::Settings before_search(settings::Scope scope) const;

  /// The settings for the cell that search found, which replaces what the file says of identity, duplex, cyclic prefix,
  /// width, ports and PHICH. `found.tdd` counts only for the TDD keys that the file neither gives nor implies.
  [[nodiscard]] settings::Settings resolve(const Cell& found, settings::Scope scope) const;

  /// A warning for each key of the file that the found cell contradicts.
  [[nodiscard]] std::vector<std::string> disagreements(const Cell& found) const;

  /// The keys as typed values, from which settings for any cell follow without YAML.
  [[nodiscard]] std::shared_ptr<const settings::Draft> draft() const { return draft_; }

  /// Whether the user gave this key, such as "donor.pci", or any key of this section, such as "donor.tdd".
  [[nodiscard]] bool gives(std::string_view key) const;

  /// Throws an InputError at the line of the first of `keys` that the user gave, for the relay of that index.
  [[noreturn]] void refuse(std::span<const std::string> keys, std::string_view text, int relay) const;

 private:
  explicit Configuration(Document document);

  std::shared_ptr<const Document> document_;
  std::shared_ptr<const settings::Draft> draft_;
};

}  // namespace lte_relay::config
