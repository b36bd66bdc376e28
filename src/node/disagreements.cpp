#include "node/disagreements.hpp"

#include <fmt/core.h>

namespace lte_relay::node {

std::vector<std::string> disagreements(const NetworkSettings& network, const phy::CellConfig& on_air) {
  const phy::CellConfig& file = network.donor.config;
  std::vector<std::string> warnings;
  const auto compare = [&]<typename T>(std::string_view key, T in_file, T heard) {
    if (in_file == heard || !network.given.contains(key)) return;
    warnings.push_back(
        fmt::format("{} is {} in the file, but the donor says {}; using the donor's", key, in_file, heard));
  };
  compare("donor.prb", file.cell.prb, on_air.cell.prb);
  compare("donor.ports", file.cell.ports, on_air.cell.ports);
  compare("donor.duplex", std::string_view(file.cell.is_tdd() ? "tdd" : "fdd"),
          std::string_view(on_air.cell.is_tdd() ? "tdd" : "fdd"));
  compare("donor.tdd.uplink_downlink", file.cell.tdd.uplink_downlink, on_air.cell.tdd.uplink_downlink);
  compare("donor.tdd.special_subframe", file.cell.tdd.special_subframe, on_air.cell.tdd.special_subframe);
  compare("donor.p_b", file.p_b, on_air.p_b);
  compare("donor.pucch.delta_shift", file.pucch.delta_shift, on_air.pucch.delta_shift);
  compare("donor.pucch.n_rb_cqi", file.pucch.n_rb_cqi, on_air.pucch.n_rb_cqi);
  compare("donor.pucch.n_cs_an", file.pucch.n_cs_an, on_air.pucch.n_cs_an);
  compare("donor.pucch.n1_offset", file.pucch.n1_offset, on_air.pucch.n1_offset);
  compare("donor.uplink_rs.group_hopping", file.uplink_rs.group_hopping, on_air.uplink_rs.group_hopping);
  compare("donor.uplink_rs.sequence_hopping", file.uplink_rs.sequence_hopping, on_air.uplink_rs.sequence_hopping);
  compare("donor.uplink_rs.group_assignment", file.uplink_rs.group_assignment, on_air.uplink_rs.group_assignment);
  compare("donor.uplink_rs.cyclic_shift", file.uplink_rs.cyclic_shift, on_air.uplink_rs.cyclic_shift);
  compare("donor.prach.config_index", file.prach.config_index, on_air.prach.config_index);
  compare("donor.prach.root_sequence", file.prach.root_sequence, on_air.prach.root_sequence);
  compare("donor.prach.zero_correlation_zone", file.prach.zero_correlation_zone, on_air.prach.zero_correlation_zone);
  compare("donor.prach.high_speed", file.prach.high_speed, on_air.prach.high_speed);
  compare("donor.prach.frequency_offset_prb", file.prach.frequency_offset, on_air.prach.frequency_offset);
  return warnings;
}

}  // namespace lte_relay::node
