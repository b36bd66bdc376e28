#include "app/config/interworking_keys.hpp"

#include "app/config/radio_keys.hpp"

namespace lte_relay::config {

void interworking_keys(const Section& s, InterworkingSettings& settings) {
  s.key("enabled", settings.enabled, Boolean{},
        "The relay serves the UEs of a stock eNB. Outband that eNB is the donor. In-band the keys below are for our "
        "donor's link to it.");
  s.key("pci", settings.pci, Maybe{Integer{0, 503}, "auto"}, "The eNB's cell. Auto is the strongest.");
  s.key("receive_antennas", settings.antennas, Integer{1, max_antennas}, "Toward the eNB.");
  radio_keys(s["radio"], settings.radio);
}

}  // namespace lte_relay::config
