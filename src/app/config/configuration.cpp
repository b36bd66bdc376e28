#include "app/config/configuration.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <set>
#include <utility>

#include "app/config/keys.hpp"
#include "app/config/known_keys.hpp"
#include "app/config/room_checks.hpp"
#include "app/config/subscriber_file.hpp"
#include "app/config/usim_card.hpp"
#include "core/errors.hpp"
#include "settings/completion.hpp"

namespace lte_relay::config {
namespace {

Document overridden(Document document, std::span<const std::string> overrides) {
  for (const std::string& assignment : overrides) document.set(assignment);
  return document;
}

// The cells that search could find without contradicting the file.
std::vector<Cell> possible_cells(const Document& document, const Cell& described) {
  std::vector<Cell> cells;
  for (const Duplex duplex : {Duplex::fdd, Duplex::tdd}) {
    for (const int prb : standard_widths) {
      for (const int ports : {2, 4, 1}) {
        if (document.find("donor.duplex") && duplex != described.duplex) continue;
        if (document.find("donor.prb") && prb != described.prb) continue;
        if (document.find("donor.ports") && ports != described.ports) continue;
        Cell& cell = cells.emplace_back(described);
        cell.duplex = duplex;
        cell.prb = prb;
        cell.ports = ports;
        // A PCI that is only the default cannot clash with the access cell's.
        if (!document.find("donor.pci")) cell.pci.value = (cell.pci.value + static_cast<int>(cells.size())) % 504;
      }
    }
  }
  return cells;
}

// Reads no other file.
settings::Settings as_described(const settings::Draft& draft, settings::Scope scope) {
  settings::Settings settings = settings::complete(draft, std::nullopt, scope);
  if (scope == settings::Scope::network || scope == settings::Scope::plan) {
    check_room(settings::Given(draft.given), settings);
  }
  return settings;
}

// With none named, the core takes the keys of the file's own USIMs.
void read_subscribers(const settings::Given& given, settings::Settings& settings) {
  CoreSettings& core = settings.s1.core;
  if (core.subscriber_file) try {
      const auto listed = parse_subscribers(read_file(*core.subscriber_file), *core.subscriber_file);
      core.subscribers.insert(core.subscribers.end(), listed.begin(), listed.end());
    } catch (const InputError& error) {
      given.refuse({"core.subscriber_file"}, error.what());
    }
  if (!core.subscribers.empty()) return;
  for (TestbedUsims& usims : settings.usims) {
    for (std::optional<UsimSettings>* usim : {&usims.relay, &usims.ue}) {
      if (*usim) (*usim)->keys = keys_of(**usim);
    }
  }
}

}  // namespace

// A byte more than a Document takes, so that it refuses a longer file.
std::string read_file(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  std::string text(Document::max_bytes + 1, '\0');
  file.read(text.data(), std::ssize(text));
  if (!file.is_open() || file.bad()) throw InputError(fmt::format("{}: cannot read: {}", path, std::strerror(errno)));
  text.resize(file.gcount());
  return text;
}

Configuration::Configuration(Document document) : document_(std::make_shared<const Document>(std::move(document))) {
  refuse_unknown_keys(*document_);
  draft_ = std::make_shared<const settings::Draft>(read_keys(*document_));
}

Configuration Configuration::load(const std::optional<std::string>& path, std::span<const std::string> overrides) {
  return Configuration(overridden(path ? Document(read_file(*path), *path) : Document(), overrides));
}

Configuration Configuration::parse(std::string_view yaml, std::string_view name,
                                   std::span<const std::string> overrides) {
  return Configuration(overridden(Document(yaml, name), overrides));
}

Configuration Configuration::with(const std::string& assignment) const { return with(std::span(&assignment, 1)); }

Configuration Configuration::with(std::span<const std::string> assignments) const {
  return Configuration(overridden(*document_, assignments));
}

settings::Settings Configuration::settings(settings::Scope scope) const {
  settings::Settings settings = as_described(*draft_, scope);
  if (scope == settings::Scope::network && settings.s1.has_built_in_core())
    read_subscribers(settings::Given(draft_->given), settings);
  return settings;
}

std::map<std::string, std::string> Configuration::values_in_force() const {
  return config::values_in_force(*document_, *draft_, as_described(*draft_, settings::Scope::network));
}

std::vector<std::string> Configuration::changed_keys(const Configuration& other) const {
  const auto values_of = [](const Configuration& one) {
    return config::values_in_force(*one.document_, *one.draft_, one.before_search(settings::Scope::network));
  };
  auto before = values_of(*this);
  auto after = values_of(other);
  std::set<std::string> given;
  for (const Document* document : {document_.get(), other.document_.get()}) {
    for (const auto& [key, entry] : document->entries()) {
      given.insert(key.starts_with("relays.0.") ? key.substr(std::strlen("relays.0.")) : key);
    }
  }
  for (const auto& [key, value] : after) {  // A further relay takes the first one's keys that it does not give itself.
    if (key.starts_with("relays.") && given.contains(key.substr(key.find('.', std::strlen("relays.")) + 1))) {
      given.insert(key);
    }
  }
  const auto secret_of = [](const Configuration& one, const std::string& key) {  // Its value in force hides it.
    const Entry* entry = is_secret_key(key.substr(key.rfind('.') + 1)) ? one.document_->find(key) : nullptr;
    return entry != nullptr ? entry->text : "";
  };
  std::vector<std::string> changed;
  std::ranges::copy_if(given, std::back_inserter(changed), [&](const auto& key) {
    return before[key] != after[key] || !same_word(secret_of(*this, key), secret_of(other, key));
  });
  return changed;
}

settings::Settings Configuration::before_search(settings::Scope scope) const {
  try {
    return as_described(*draft_, scope);
  } catch (const InputError&) {
    for (const Cell& cell : possible_cells(*document_, settings::described_cell(*draft_))) {
      try {
        return resolve(cell, scope);
      } catch (const InputError&) {
        continue;  // If none suits, the complaint about the described cell is the clearest.
      }
    }
    throw;
  }
}

settings::Settings Configuration::resolve(const Cell& found, settings::Scope scope) const {
  return settings::complete(*draft_, found, scope);
}

std::vector<std::string> Configuration::disagreements(const Cell& found) const {
  const Cell described = settings::described_cell(*draft_);
  std::vector<std::string> warnings;
  const auto compare = [&](std::string_view key, bool same, const auto& on_air) {
    if (same || !gives(key)) return;
    warnings.push_back(
        draft_->given.message(key, fmt::format("the cell that was found has {}, which is used", on_air)));
  };
  compare("donor.pci", found.pci == described.pci, found.pci.value);
  compare("donor.duplex", found.duplex == described.duplex, found.is_tdd() ? "tdd" : "fdd");
  compare("donor.cyclic_prefix", found.cyclic_prefix == described.cyclic_prefix, "the other one");
  compare("donor.prb", found.prb == described.prb, found.prb);
  compare("donor.ports", found.ports == described.ports, found.ports);
  compare("donor.phich.resource", found.phich.resource == described.phich.resource, "another");
  compare("donor.phich.duration", found.phich.extended_duration == described.phich.extended_duration, "the other one");
  return warnings;
}

void Configuration::refuse(std::span<const std::string> keys, std::string_view text, int relay) const {
  const settings::Given given(draft_->given, relay);
  const auto found = std::ranges::find_if(keys, [&](const std::string& key) { return given.has(key); });
  given.refuse({found == keys.end() ? keys.front() : *found}, text);
}

bool Configuration::gives(std::string_view key) const { return document_->find(key) != nullptr; }

}  // namespace lte_relay::config
