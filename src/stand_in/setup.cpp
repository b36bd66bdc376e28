#include "stand_in/setup.hpp"

#include "mac/cell_plan.hpp"
#include "mac/rrc_connection.hpp"
#include "phy/pucch_resource.hpp"
#include "un/csi.hpp"

namespace lte_relay::stand_in {

std::optional<procedures::LinkConfig> link_of(std::span<const Byte> answer, const mac::SystemInformation& information,
                                              const procedures::LinkConfig& capabilities) {
  constexpr int last_mode_on_crs = 6;
  procedures::LinkConfig link = mac::default_link(information);
  link.category = capabilities.category;
  link.enable_64qam = capabilities.enable_64qam && information.enable_64qam;
  const std::optional<mac::ConnectionSetup> setup = mac::read_connection_setup(answer, {link});
  if (!setup || setup->csi_rs || setup->zero_power_csi_rs) return std::nullopt;

  link = setup->link;
  const phy::CellConfig& config = information.config;
  if (link.transmission_mode > last_mode_on_crs || (link.transmission_mode == 1) != (config.cell.ports == 1) ||
      (link.sr && !phy::fits(config, {phy::PucchFormat::f1, link.sr->resource})) ||
      un::why_no_csi(config, {.link = link})) {
    return std::nullopt;
  }
  if (!config.sounding) link.srs.reset();
  return link;
}

}  // namespace lte_relay::stand_in
