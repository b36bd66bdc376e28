#include "l3/rrc/system_information.hpp"

#include "l3/rrc/uper.hpp"

namespace lte_relay::rrc {
namespace {

constexpr int lowest_rx_level = -70;  // Q-RxLevMin, in units of 2 dBm: every cell that can be heard is suitable.
constexpr int sib_type3 = 0;
constexpr int sib_type13 = 10;

// TS 36.331 6.4. A field with the highest value of its first range says that the true one is in an extension.
constexpr int max_fbi = 64;
constexpr int max_fbi2 = 256;
constexpr int max_earfcn = 65535;
constexpr int max_earfcn2 = 262143;
constexpr int max_multi_bands = 8;

void cell_access(Uper& io, SystemInformation& si) {
  const bool has_csg = io.flag(false);
  auto& plmns = si.network.plmns;
  plmns.resize(io.integer(std::ssize(plmns), 1, 6));
  int mcc = 0;  // One that is left out is that of the entry before.
  for (Plmn& plmn : plmns) {
    plmn.mcc = mcc = io.flag(true) ? io.bits(plmn.mcc, 12) : mcc;
    plmn.mnc_digits = io.integer(plmn.mnc_digits, 2, 3);
    plmn.mnc = io.bits(plmn.mnc, 4 * plmn.mnc_digits);
    plmn.reserved = !io.flag(!plmn.reserved);
  }
  si.network.tracking_area = io.bits(si.network.tracking_area, 16);
  si.cell_identity = io.bits(si.cell_identity, 28);
  io.choice(1, 2);  // notBarred
  io.choice(0, 2);  // intraFreqReselection
  io.flag(false);   // csg-Indication
  if (has_csg) io.bits(0, 27);
}

void scheduling_list(Uper& io, SystemInformation& si) {
  const int messages = io.integer(1, 1, 32);
  for (int message = 0; message < messages; ++message) {
    const int period = io.one_of(si.si_period_frames, std::array{8, 16, 32, 64, 128, 256, 512});
    if (message == 0) si.si_period_frames = period;
    const int blocks = io.integer(si.mbsfn.any() ? 2 : 1, 0, 31);
    for (int block = 0; block < blocks; ++block) {
      io.flag(false) ? io.small_number(0) : io.choice(block == 0 ? sib_type3 : sib_type13, 16);
    }
  }
}

// The v8h0-IEs of SIB1 and of SIB2, up to their v9e0-IEs. They differ in the range of the list's entries.
void enter_v9e0(Uper& io, int highest_entry) {
  const bool has_list = io.flag(false);  // multiBandInfoList
  io.require(io.flag(true));             // nonCriticalExtension
  for (int entries = has_list ? io.integer(1, 1, max_multi_bands) : 0; entries > 0; --entries) {
    io.integer(1, 1, highest_entry);
  }
}

// SystemInformationBlockType1-v890-IEs, as far as freqBandIndicator-v9e0.
int extended_band(Uper& io, int band) {
  io.require(io.flag(true));  // lateNonCriticalExtension
  io.flag(false);             // nonCriticalExtension
  io.open_type([&](Uper& late) {
    enter_v9e0(late, max_fbi);
    late.require(late.flag(true));  // freqBandIndicator-v9e0
    late.flag(false);               // multiBandInfoList-v9e0
    late.flag(false);               // nonCriticalExtension
    band = late.integer(band, max_fbi + 1, max_fbi2);
  });
  return band;
}

// The extension additions of SIB2, as far as ul-CarrierFreq-v9e0 in the first.
int extended_uplink_earfcn(Uper& io, int earfcn) {
  constexpr int highest_spectrum_emission = 32;
  const int further_additions = io.small_number(0);
  io.require(io.flag(true));  // lateNonCriticalExtension
  io.bits(0, further_additions);
  io.open_type([&](Uper& addition) {
    addition.open_type([&](Uper& late) {
      enter_v9e0(late, highest_spectrum_emission);
      late.require(late.flag(true));  // ul-CarrierFreq-v9e0
      late.flag(false);               // nonCriticalExtension
      earfcn = late.integer(earfcn, max_earfcn + 1, max_earfcn2);
    });
  });
  return earfcn;
}

void sib1(Uper& io, SystemInformation& si) {
  Cell& cell = si.config.cell;
  const bool has_p_max = io.flag(false);
  const bool has_tdd = io.flag(cell.is_tdd());
  const bool extended = io.flag(si.band > max_fbi);
  cell_access(io, si);

  const bool has_level_offset = io.flag(false);
  io.integer(lowest_rx_level, -70, -22);
  if (has_level_offset) io.integer(1, 1, 8);
  if (has_p_max) io.integer(0, -30, 33);
  const int band = io.integer(std::min(si.band, max_fbi), 1, max_fbi);
  scheduling_list(io, si);

  io.require(has_tdd == cell.is_tdd());
  if (has_tdd) {
    cell.tdd.uplink_downlink = io.choice(cell.tdd.uplink_downlink, 7);
    cell.tdd.special_subframe = io.choice(cell.tdd.special_subframe, 9);
    io.require(cell.cyclic_prefix == CyclicPrefix::normal || cell.tdd.special_subframe <= 6);
  }
  si.si_window = io.one_of(si.si_window, std::array{1, 2, 5, 10, 15, 20, 40});
  si.value_tag = io.integer(si.value_tag, 0, 31);
  si.band = extended && band == max_fbi ? extended_band(io, si.band) : band;
}

void rach_common(Uper& io, RachConfig& rach, phy::PowerConfig& power) {
  const bool extended = io.flag(false);
  const bool has_group_a = io.flag(false);
  rach.contention_preambles = 4 * io.integer(rach.contention_preambles / 4, 1, 16);
  if (has_group_a) {  // We pick from group A alone.
    const bool group_extended = io.flag(false);
    rach.contention_preambles = 4 * io.integer(1, 1, 15);
    io.choice(0, 4);
    io.choice(0, 8);
    io.skip_extensions(group_extended);
  }
  power.ramping_step_db = 2 * io.integer(power.ramping_step_db / 2, 0, 3);
  power.preamble_target_dbm = 2 * io.integer(power.preamble_target_dbm / 2, -60, -45);
  rach.max_attempts = io.one_of(rach.max_attempts, std::array{3, 4, 5, 6, 7, 8, 10, 20, 50, 100, 200});
  rach.response_window = io.one_of(rach.response_window, std::array{2, 3, 4, 5, 6, 7, 8, 10});
  rach.contention_timer = 8 * io.integer(rach.contention_timer / 8, 1, 8);
  rach.max_msg3_transmissions = io.integer(rach.max_msg3_transmissions, 1, 8);
  io.skip_extensions(extended);
}

void prach_config(Uper& io, phy::PrachConfig& prach) {
  prach.root_sequence = io.integer(prach.root_sequence, 0, 837);
  prach.config_index = io.integer(prach.config_index, 0, 63);
  prach.high_speed = io.flag(prach.high_speed);
  prach.zero_correlation_zone = io.integer(prach.zero_correlation_zone, 0, 15);
  prach.frequency_offset = io.integer(prach.frequency_offset, 0, 94);
}

void pusch_common(Uper& io, SystemInformation& si) {
  phy::PuschHoppingConfig& hopping = si.config.pusch_hopping;
  hopping.subbands = io.integer(hopping.subbands, 1, 4);
  hopping.within_subframe = io.flag(hopping.within_subframe);
  hopping.offset = io.integer(hopping.offset, 0, 98);
  si.enable_64qam = io.flag(si.enable_64qam);
  phy::UplinkRsConfig& rs = si.config.uplink_rs;
  rs.group_hopping = io.flag(rs.group_hopping);
  rs.group_assignment = io.integer(rs.group_assignment, 0, 29);
  rs.sequence_hopping = io.flag(rs.sequence_hopping);
  rs.cyclic_shift = io.integer(rs.cyclic_shift, 0, 7);
}

void pucch_common(Uper& io, phy::PucchConfig& pucch) {
  pucch.delta_shift = io.integer(pucch.delta_shift, 1, 3);
  pucch.n_rb_cqi = io.integer(pucch.n_rb_cqi, 0, 98);
  pucch.n_cs_an = io.integer(pucch.n_cs_an, 0, 7);
  pucch.n1_offset = io.integer(pucch.n1_offset, 0, 2047);
}

void sounding_common(Uper& io, std::optional<phy::SoundingConfig>& config) {
  phy::SoundingConfig sounding = config.value_or(phy::SoundingConfig{});
  if (!io.flag(config.has_value())) return config.reset();
  io.flag(false);  // srs-MaxUpPts
  sounding.bandwidth_config = io.choice(sounding.bandwidth_config, 8);
  sounding.subframe_config = io.choice(sounding.subframe_config, 16);
  sounding.with_ack = io.flag(sounding.with_ack);
  config = sounding;
}

void power_control_common(Uper& io, phy::PowerConfig& power) {
  power.p0_pusch_dbm = io.integer(power.p0_pusch_dbm, -126, 24);
  power.alpha = io.one_of(power.alpha, std::array{0.0, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0});
  power.p0_pucch_dbm = io.integer(power.p0_pucch_dbm, -127, -96);
  auto& [format1, format1b, format2, format2a, format2b] = power.delta_f_db;
  format1 = io.one_of(format1, std::array{-2, 0, 2});
  format1b = io.one_of(format1b, std::array{1, 3, 5});
  format2 = io.one_of(format2, std::array{-2, 0, 1, 2});
  format2a = io.one_of(format2a, std::array{-2, 0, 2});
  format2b = io.one_of(format2b, std::array{-2, 0, 2});
  power.delta_msg3_db = 2 * io.integer(power.delta_msg3_db / 2, -1, 6);
}

void radio_resources_common(Uper& io, SystemInformation& si) {
  const bool extended = io.flag(false);
  phy::PowerConfig& power = si.config.power;
  rach_common(io, si.rach, power);
  io.choice(0, 4);  // modificationPeriodCoeff: 2
  si.network.paging_cycle_frames = io.one_of(si.network.paging_cycle_frames, std::array{32, 64, 128, 256});
  si.network.paging_density = io.choice(si.network.paging_density, 8);
  prach_config(io, si.config.prach);
  power.reference_signal_dbm = io.integer(power.reference_signal_dbm, -60, 50);
  si.config.p_b = io.integer(si.config.p_b, 0, 3);
  pusch_common(io, si);
  pucch_common(io, si.config.pucch);
  sounding_common(io, si.config.sounding);
  power_control_common(io, power);
  io.choice(si.config.cell.cyclic_prefix == CyclicPrefix::extended, 2);
  io.skip_extensions(extended);
}

void timers_and_constants(Uper& io) {
  const bool extended = io.flag(false);
  io.choice(7, 8);  // t300: 2 s
  io.choice(5, 8);  // t301: 1 s
  io.choice(5, 7);  // t310: 1 s
  io.choice(6, 8);  // n310: 10
  io.choice(3, 7);  // t311: 10 s
  io.choice(0, 8);  // n311: 1
  io.skip_extensions(extended);
}

// TS 36.331 6.3.7. We send one entry of four frames. An entry with a longer period is read as if it held in every
// 40 ms, which errs toward trusting fewer reference signals.
void mbsfn_list(Uper& io, SystemInformation& si) {
  const bool tdd = si.config.cell.is_tdd();
  const std::vector<int> subframes = tdd ? std::vector{3, 4, 7, 8, 9} : std::vector{1, 2, 3, 6, 7, 8};
  SubframeSet found;
  for (int entries = io.integer(1, 1, 8); entries > 0; --entries) {
    const int period = std::min(io.one_of(4, std::array{1, 2, 4, 8, 16, 32}), 4);
    const int offset = io.integer(0, 0, 7);
    const int frames = io.flag(true) ? 4 : 1;
    for (int frame = 0; frame < frames; ++frame) {
      for (const int subframe : subframes) {
        if (!io.flag(si.mbsfn[10 * frame + subframe])) continue;
        for (int first = offset; first < offset + 4; first += period) found.set((first + frame) % 4 * 10 + subframe);
      }
    }
    if (tdd) io.bits(0, frames);
  }
  si.mbsfn = found;
}

void sib2(Uper& io, SystemInformation& si) {
  const bool extended = io.flag(si.uplink_earfcn > max_earfcn);  // Of no harm if unread: we read nothing after SIB2.
  const bool has_barring = io.flag(false);
  const bool has_mbsfn = io.flag(si.mbsfn.any());
  if (has_barring) {
    const int configs = io.flag(false) + io.flag(false);
    io.bits(0, 1 + configs * (4 + 3 + 5));
  }
  radio_resources_common(io, si);
  timers_and_constants(io);

  const bool has_carrier = io.flag(si.uplink_earfcn.has_value());
  const bool has_width = io.flag(false);
  std::optional<int> carrier;
  if (has_carrier) carrier = io.integer(std::min(si.uplink_earfcn.value_or(0), max_earfcn), 0, max_earfcn);
  if (has_width) io.choice(0, 6);
  io.integer(1, 1, 32);  // additionalSpectrumEmission

  if (has_mbsfn) {
    mbsfn_list(io, si);
  } else {
    si.mbsfn.reset();
  }
  io.choice(7, 8);  // timeAlignmentTimerCommon: infinity
  if (extended && carrier == max_earfcn) carrier = extended_uplink_earfcn(io, si.uplink_earfcn.value_or(0));
  si.uplink_earfcn = carrier;
}

void write_sib3(Uper& io, const SystemInformation& si) {
  io.bits(0, 2);         // No extension, and no speed states.
  io.choice(2, 16);      // q-Hyst: 2 dB
  io.flag(false);        // s-NonIntraSearch
  io.integer(2, 0, 31);  // threshServingLow
  io.integer(6, 0, 7);   // cellReselectionPriority
  io.bits(0, 4);         // The optional parts of intraFreqCellReselectionInfo.
  io.integer(lowest_rx_level, -70, -22);
  io.flag(si.config.cell.ports > 1);  // presenceAntennaPort1
  io.bits(0, 2);                      // neighCellConfig: the neighbours' MBSFN subframes may differ
  io.integer(1, 0, 7);                // t-ReselectionEUTRA
}

// One area whose MCCH is never sent. Its place is the first MBSFN subframe of the first four frames.
void write_sib13(Uper& io, const SystemInformation& si) {
  int first = 0;
  while (!si.mbsfn[first]) ++first;
  int position = 0;
  for (int subframe = 0; subframe < first % 10; ++subframe) {
    position += (si.config.cell.is_tdd() ? "...MM..MMM" : ".MMM..MMM.")[subframe] == 'M';
  }
  io.bits(0, 2);          // No extension, and no lateNonCriticalExtension.
  io.integer(1, 1, 8);    // mbsfn-AreaInfoList
  io.flag(false);         // No extension.
  io.integer(1, 0, 255);  // mbsfn-AreaId
  io.integer(si.mbsfn_control_symbols, 1, 2);
  io.integer(0, 0, 7);            // notificationIndicator
  io.choice(3, 4);                // mcch-RepetitionPeriod: 256 frames
  io.integer(first / 10, 0, 10);  // mcch-Offset
  io.choice(1, 2);                // mcch-ModificationPeriod: 1024 frames
  io.bits(0x20 >> position, 6);   // sf-AllocInfo
  io.choice(0, 4);                // signallingMCS
  io.choice(0, 2);                // notificationRepetitionCoeff
  io.integer(first / 10, 0, 10);  // notificationOffset
  io.integer(position + 1, 1, 6);
}

// The start of a BCCH-DL-SCH-Message. True for SIB1.
bool message_type(Uper& io, bool is_sib1) {
  io.require(!io.flag(false));
  return io.flag(is_sib1);
}

// The start of a SystemInformation message whose first block is SIB2.
void si_header(Uper& io, int blocks) {
  io.require(!io.flag(false));  // systemInformation-r8
  io.flag(false);               // nonCriticalExtension
  io.integer(blocks, 1, 32);
  io.require(!io.flag(false) && io.choice(0, 10) == 0);
}

}  // namespace

std::vector<Byte> encode_sib1(const SystemInformation& information) {
  SystemInformation si = information;
  Uper io;
  message_type(io, true);
  sib1(io, si);
  return io.bytes();
}

std::vector<Byte> encode_si_message(const SystemInformation& information) {
  SystemInformation si = information;
  Uper io;
  message_type(io, false);
  si_header(io, si.mbsfn.any() ? 3 : 2);
  sib2(io, si);
  io.flag(false);
  io.choice(1, 10);
  write_sib3(io, si);
  if (si.mbsfn.any()) {
    io.flag(true);
    io.small_number(1);  // The second alternative after the extension marker.
    io.open_type([&](Uper& inner) { write_sib13(inner, si); });
  }
  return io.bytes();
}

SibKind read_system_information(std::span<const Byte> message, SystemInformation& information) {
  SystemInformation si = information;
  Uper io(message);
  const bool is_sib1 = message_type(io, false);
  if (is_sib1) {
    sib1(io, si);
  } else {
    si_header(io, 1);
    sib2(io, si);
  }
  if (!io.ok()) return SibKind::other;
  information = si;
  return is_sib1 ? SibKind::sib1 : SibKind::sib2;
}

}  // namespace lte_relay::rrc
