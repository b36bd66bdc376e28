#include "app/config/usim_card.hpp"

#include <spdlog/spdlog.h>

#include <cstdlib>
#include <filesystem>

#include "app/config/configuration.hpp"
#include "app/config/usim_keys.hpp"
#include "core/errors.hpp"
#include "settings/hidden_keys.hpp"

namespace lte_relay::config {
namespace {

// Anything in the file may be a key, so no message quotes it.
SubscriberKeys read_key_file(const std::string& path, security::AuthenticationAlgorithm algorithm) {
  const std::string text = read_file(path);
  const std::string remedy = "write \"k: \" and \"opc: \" on a line each, with 32 hexadecimal digits after them";
  std::optional<Document> document;
  try {
    document.emplace(text, path);
  } catch (const InputError&) {
    throw InputError(fmt::format("{}: not a YAML file of keys; {}", path, remedy));
  }
  for (const auto& [name, entry] : document->entries()) {
    if (!is_secret_key(name)) throw InputError(fmt::format("{}:{}: unknown key; {}", path, entry.line, remedy));
  }
  SubscriberKeys keys;
  subscriber_keys(Section(*document), keys);
  if (const auto fault = settings::fault_of(keys, algorithm)) throw InputError(fmt::format("{}: {}", path, *fault));

  using std::filesystem::perms;
  std::error_code error;
  if ((std::filesystem::status(path, error).permissions() & perms::others_read) != perms::none && !error) {
    spdlog::warn("{}: every user of this machine can read these keys; use chmod o-r", path);
  }
  return keys;
}

// By the XDG Base Directory Specification.
std::string default_state_file(const nas::Imsi& imsi) {
  const std::string name = fmt::format("lte-relay/{}.sqn", imsi.digits);
  if (const char* state = std::getenv("XDG_STATE_HOME"); state != nullptr && *state == '/') {
    return fmt::format("{}/{}", state, name);
  }
  const char* home = std::getenv("HOME");
  if (home == nullptr || *home == '\0') throw InputError("there is no HOME to keep it in; name a file, or give none");
  return fmt::format("{}/.local/state/{}", home, name);
}

[[noreturn]] void blame(const UsimSettings& settings, std::string_view key, const InputError& error) {
  throw InputError(settings::without_keys(fmt::format("{}.{}: {}", settings.nas.section, key, error.what())));
}

}  // namespace

SubscriberKeys keys_of(const UsimSettings& settings) try {
  return settings.key_file ? read_key_file(*settings.key_file, settings.algorithm) : settings.keys;
} catch (const InputError& error) {
  blame(settings, "key_file", error);
}

UsimCard::UsimCard(const UsimSettings& settings)
    : credentials_(settings::credentials_of(keys_of(settings), settings.algorithm)) {
  if (!settings.state_file) return;
  try {
    const bool is_automatic = *settings.state_file == UsimSettings::automatic_state_file;
    state_.emplace(is_automatic ? default_state_file(settings.nas.imsi) : *settings.state_file,
                   [](const std::string& warning) { spdlog::warn("{}", warning); });
  } catch (const InputError& error) {
    blame(settings, "state_file", error);
  }
}

}  // namespace lte_relay::config
