#include "app/config/recording.hpp"

namespace lte_relay::config {

std::optional<Pci> wanted_pci(const Configuration& configuration) {
  const Pci pci = configuration.before_search(settings::Scope::receiver).network.donor.config.cell.pci;
  return configuration.gives("donor.pci") ? std::optional(pci) : std::nullopt;
}

decoding::DecodeSettings decode_settings(const Configuration& configuration, const decoding::RecordedCell& found,
                                         const EventSink& warnings) {
  const NetworkSettings network = configuration.resolve(found.acquisition.cell, settings::Scope::receiver).network;
  Cell heard = found.acquisition.cell;
  if (!found.tdd_known) heard.tdd = network.donor.config.cell.tdd;
  for (const std::string& text : configuration.disagreements(heard)) {
    if (warnings) warnings(StateEvent{.node = "relay", .state = "disagreement", .text = text, .warning = true});
  }
  return {.config = network.donor.config,
          .tdd_given = network.given.contains("donor.tdd"),
          .connection = network.relays.front().backhaul.connection};
}

}  // namespace lte_relay::config
