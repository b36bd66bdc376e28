#include "settings/disagreements.hpp"

#include <fmt/core.h>

namespace lte_relay::settings {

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

  const auto& [subbands, within_subframe, offset] = on_air.pusch_hopping;
  compare("donor.pusch_hopping.subbands", file.pusch_hopping.subbands, subbands);
  compare("donor.pusch_hopping.within_subframe", file.pusch_hopping.within_subframe, within_subframe);
  compare("donor.pusch_hopping.offset", file.pusch_hopping.offset, offset);
  compare("donor.sounding", std::string_view(file.sounding ? "on" : "none"),
          std::string_view(on_air.sounding ? "on" : "none"));
  if (file.sounding && on_air.sounding) {
    compare("donor.sounding.bandwidth_config", file.sounding->bandwidth_config, on_air.sounding->bandwidth_config);
    compare("donor.sounding.subframe_config", file.sounding->subframe_config, on_air.sounding->subframe_config);
    compare("donor.sounding.with_ack", file.sounding->with_ack, on_air.sounding->with_ack);
  }

  const phy::PowerConfig& power = on_air.power;
  compare("donor.power.reference_signal_dbm", file.power.reference_signal_dbm, power.reference_signal_dbm);
  compare("donor.power.p0_pusch_dbm", file.power.p0_pusch_dbm, power.p0_pusch_dbm);
  compare("donor.power.alpha", file.power.alpha, power.alpha);
  compare("donor.power.p0_pucch_dbm", file.power.p0_pucch_dbm, power.p0_pucch_dbm);
  compare("donor.power.preamble_target_dbm", file.power.preamble_target_dbm, power.preamble_target_dbm);
  compare("donor.power.ramping_step_db", file.power.ramping_step_db, power.ramping_step_db);
  compare("donor.power.delta_msg3_db", file.power.delta_msg3_db, power.delta_msg3_db);
  for (std::size_t i = 0; const char* format : {"1", "1b", "2", "2a", "2b"}) {
    compare(fmt::format("donor.power.delta_f_db.format{}", format), file.power.delta_f_db[i], power.delta_f_db[i]);
    ++i;
  }
  return warnings;
}

}  // namespace lte_relay::settings
