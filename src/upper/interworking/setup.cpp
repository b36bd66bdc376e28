#include "upper/interworking/setup.hpp"

#include "l1/phy/uplink/pucch_resource.hpp"
#include "l1/procedures/connection_csi.hpp"
#include "l2/mac/enb/cell_plan.hpp"
#include "l3/rrc/connection_messages.hpp"

namespace lte_relay::interworking {

std::optional<procedures::LinkConfig> link_of(std::span<const Byte> answer, const rrc::SystemInformation& information,
                                              const procedures::LinkConfig& capabilities) {
  constexpr int last_mode_on_crs = 6;
  procedures::LinkConfig link = mac::default_link(information);
  link.category = capabilities.category;
  link.enable_64qam = capabilities.enable_64qam && information.enable_64qam;
  const std::optional<rrc::ConnectionSetup> setup = rrc::read_connection_setup(answer, {link});
  if (!setup || setup->csi_rs || setup->zero_power_csi_rs) return std::nullopt;

  link = setup->link;
  const phy::CellConfig& config = information.config;
  if (link.transmission_mode > last_mode_on_crs || (link.transmission_mode == 1) != (config.cell.ports == 1) ||
      (link.sr && !phy::fits(config, {phy::PucchFormat::f1, link.sr->resource})) ||
      procedures::why_no_csi(config, {.link = link})) {
    return std::nullopt;
  }
  if (!config.sounding) link.srs.reset();
  return link;
}

}  // namespace lte_relay::interworking
