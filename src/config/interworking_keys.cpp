#include "config/interworking_keys.hpp"

#include "config/radio_keys.hpp"

namespace lte_relay::config {

void interworking_keys(const Section& s, runtime::InterworkingSettings& settings) {
  s.key("enabled", settings.enabled, Boolean{},
        "The relay serves the UEs of a stock eNB. Outband that eNB is the donor. In-band the keys below are for our "
        "donor's link to it.");
  s.key("pci", settings.pci, Maybe{Integer{0, 503}, "auto"}, "The eNB's cell. Auto is the strongest.");
  s.key("receive_antennas", settings.antennas, Integer{1, max_antennas}, "Toward the eNB.");
  radio_keys(s["radio"], settings.radio);
}

void check_interworking(const Given& given, const Settings& settings) {
  if (!settings.interworking.enabled) return;
  const node::NetworkSettings& network = settings.network;
  const node::BackhaulSettings& backhaul = network.relays.front().backhaul;
  const external::TestbedSettings& clients = settings.clients.front();
  const auto refuse_if = [&](bool wrong, std::string_view key, std::string_view text) {
    if (wrong) given.refuse({key, "interworking.enabled"}, text);
  };
  refuse_if(network.relays.size() > 1, "relays", "interworking is for one relay; give each a file of its own");
  refuse_if(network.donor.config.cell.is_tdd(), "donor.duplex", "interworking needs FDD");
  refuse_if(backhaul.attach == node::Attach::external ||
                (backhaul.attach == node::Attach::preconfigured && !backhaul.connection.un),
            "backhaul.attach", "interworking makes its own random accesses; leave this out");
  refuse_if(clients.access.enabled, "access.layers", "interworking has its own layers there; leave this out");
  refuse_if(clients.donor.enabled && backhaul.connection.un, "donor.layers",
            "interworking has its own layers there; leave this out");
}

}  // namespace lte_relay::config
