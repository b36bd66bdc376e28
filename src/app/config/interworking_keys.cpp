#include "app/config/interworking_keys.hpp"

#include "app/config/radio_keys.hpp"

namespace lte_relay::config {

void interworking_keys(const Section& s, InterworkingSettings& settings) {
  s.key("enabled", settings.enabled, Boolean{},
        "The relay passes its UEs through to a stock eNB. Outband, that eNB is the relay's donor. In-band, our donor "
        "connects to it, as the keys below describe.");
  s.key("pci", settings.pci, Maybe{Integer{0, 503}, "auto"},
        "The physical cell identity of the stock eNB's cell. Auto is the strongest cell.");
  s.key("receive_antennas", settings.antennas, Integer{1, max_antennas},
        "How many antennas our donor receives the stock eNB on.");
  radio_keys(s["radio"], settings.radio);
}

}  // namespace lte_relay::config
