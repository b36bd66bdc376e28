#include "l3/rrc/system_information.hpp"

#include <algorithm>

#include "l3/per/codec.hpp"
#include "l3/rrc/common_config.hpp"
#include "l3/rrc/messages.hpp"

namespace lte_relay::rrc {
namespace {

using per::Value;
using per::View;

constexpr std::string_view sib1_path = "message.c1.systemInformationBlockType1";
constexpr std::string_view blocks_path =
    "message.c1.systemInformation.criticalExtensions.systemInformation-r8.sib-TypeAndInfo";

// TS 36.331 6.4. A field with the highest value of its first range says that the true one is in an extension.
constexpr int max_fbi = 64;
constexpr int max_earfcn = 65535;

constexpr int bits_per_digit = 4;
constexpr int mcc_digits = 3;

void write_digits(int code, int count, Value& list) {
  while (--count >= 0) list.append().set({}, code >> bits_per_digit * count & 0xf);
}

int read_digits(View list) {
  int code = 0;
  for (const View digit : list.elements()) code = code << bits_per_digit | digit.number();
  return code;
}

void write_cell_access(const SystemInformation& si, Value& access) {
  for (const Plmn& plmn : si.network.plmns) {
    Value& entry = access.append("plmn-IdentityList");
    write_plmn(plmn, entry.add("plmn-Identity"));
    entry.set("cellReservedForOperatorUse", plmn.reserved ? "reserved" : "notReserved");
  }
  access.set("trackingAreaCode", si.network.tracking_area)
      .set("cellIdentity", si.cell_identity)
      .set("cellBarred", si.access.barred ? "barred" : "notBarred")
      .set("intraFreqReselection", "allowed")
      .set("csg-Indication", si.access.closed_group);
}

void read_cell_access(View access, SystemInformation& si) {
  si.network.plmns.clear();
  int country = 0;  // One that is left out is that of the entry before.
  for (const View entry : access["plmn-IdentityList"].elements()) {
    if (const View digits = entry["plmn-Identity.mcc"]) country = read_digits(digits);
    const View network = entry["plmn-Identity.mnc"];
    si.network.plmns.push_back({.mcc = country,
                                .mnc = read_digits(network),
                                .mnc_digits = static_cast<int>(network.elements().size()),
                                .reserved = entry["cellReservedForOperatorUse"].is("reserved")});
  }
  si.network.tracking_area = access["trackingAreaCode"].number();
  si.cell_identity = access["cellIdentity"].number();
  si.access.barred = access["cellBarred"].is("barred");
  si.access.closed_group = access["csg-Indication"].is_true();
}

// SIB1 and SIB2 each have a lateNonCriticalExtension whose second part holds one number of a wider range.
std::vector<Byte> encode_wide_number(const per::Type& extension, std::string_view field, int number) {
  Value value(extension);
  value.add("nonCriticalExtension").set(field, number);
  return per::encode(value);
}

std::optional<int> read_wide_number(const per::Type& extension, std::string_view field, View bytes) {
  const std::optional<Value> value = per::decode(extension, bytes.bytes());
  return value ? (*value)["nonCriticalExtension"][field].number_if_present() : std::nullopt;
}

// The subframes of a frame that MBSFN-SubframeConfig has a bit for (TS 36.331 6.3.7).
std::vector<int> mbsfn_candidates(const Cell& cell) {
  return cell.is_tdd() ? std::vector{3, 4, 7, 8, 9} : std::vector{1, 2, 3, 6, 7, 8};
}

void write_mbsfn_config(const SystemInformation& si, Value& config) {
  constexpr int frames = 4;
  int allocation = 0;
  int bit = 6 * frames;
  for (int frame = 0; frame < frames; ++frame) {
    for (const int subframe : mbsfn_candidates(si.config.cell)) allocation |= si.mbsfn[10 * frame + subframe] << --bit;
  }
  config.set("radioframeAllocationPeriod", frames)
      .set("radioframeAllocationOffset", 0)
      .set("subframeAllocation.fourFrames", allocation);
}

// An entry with a period above four frames is read as if it held in every 40 ms, which errs toward trusting fewer
// reference signals.
SubframeSet read_mbsfn_configs(const Cell& cell, View list) {
  SubframeSet found;
  for (const View config : list.elements()) {
    const int period = std::min(*config["radioframeAllocationPeriod"].quantity(), 4);
    const int offset = config["radioframeAllocationOffset"].number();
    const View allocation = config["subframeAllocation"].chosen();
    int bit = allocation.bit_count();
    for (int frame = 0; frame < allocation.bit_count() / 6; ++frame) {
      for (const int subframe : mbsfn_candidates(cell)) {
        if ((allocation.number() >> --bit & 1) == 0) continue;
        for (int first = offset; first < offset + 4; first += period) found.set((first + frame) % 4 * 10 + subframe);
      }
    }
  }
  return found;
}

void write_barring(const std::optional<AccessBarring>& barring, std::string_view field, Value& sib2) {
  if (!barring) return;
  sib2.add("ac-BarringInfo")
      .set("ac-BarringForEmergency", false)
      .add(field)
      .set("ac-BarringFactor", barring->pass_percent)
      .set("ac-BarringTime", barring->seconds)
      .set("ac-BarringForSpecialAC", 0);
}

std::optional<AccessBarring> read_barring(View config) {
  if (!config) return std::nullopt;
  return AccessBarring{*config["ac-BarringFactor"].quantity(), *config["ac-BarringTime"].quantity()};
}

void write_sib3(const SystemInformation& si, Value& sib3) {
  constexpr int mbsfn_may_differ = 0b00;
  sib3.set("cellReselectionInfoCommon.q-Hyst", "dB2");
  sib3.add("cellReselectionServingFreqInfo").set("threshServingLow", 2).set("cellReselectionPriority", 6);
  sib3.add("intraFreqCellReselectionInfo")
      .set("q-RxLevMin", si.access.lowest_level_dbm / 2)
      .set("presenceAntennaPort1", si.config.cell.ports > 1)
      .set("neighCellConfig", mbsfn_may_differ)
      .set("t-ReselectionEUTRA", 1);
}

// One area whose MCCH is never sent. Its place is the first MBSFN subframe of the first four frames.
void write_sib13(const SystemInformation& si, Value& sib13) {
  int first = 0;
  while (!si.mbsfn[first]) ++first;
  const std::vector<int> candidates = mbsfn_candidates(si.config.cell);
  const auto position = std::ranges::lower_bound(candidates, first % 10) - candidates.begin();
  sib13.append("mbsfn-AreaInfoList-r9")
      .set("mbsfn-AreaId-r9", 1)
      .set("non-MBSFNregionLength", si.mbsfn_control_symbols)
      .set("notificationIndicator-r9", 0)
      .add("mcch-Config-r9")
      .set("mcch-RepetitionPeriod-r9", "rf256")
      .set("mcch-Offset-r9", first / 10)
      .set("mcch-ModificationPeriod-r9", "rf1024")
      .set("sf-AllocInfo-r9", 0b100000 >> position)
      .set("signallingMCS-r9", "n2");
  sib13.add("notificationConfig-r9")
      .set("notificationRepetitionCoeff-r9", "n2")
      .set("notificationOffset-r9", first / 10)
      .set("notificationSF-Index-r9", position + 1);
}

}  // namespace

void write_plmn(const Plmn& plmn, Value& identity) {
  write_digits(plmn.mcc, mcc_digits, identity.add("mcc"));
  write_digits(plmn.mnc, plmn.mnc_digits, identity.add("mnc"));
}

void write_sib1(const SystemInformation& si, Value& sib1) {
  write_cell_access(si, sib1.add("cellAccessRelatedInfo"));
  sib1.set("cellSelectionInfo.q-RxLevMin", si.access.lowest_level_dbm / 2)
      .set_if_present("p-Max", si.config.power.max_dbm)
      .set("freqBandIndicator", std::min(si.band, max_fbi))
      .set("si-WindowLength", si.si_window)
      .set("systemInfoValueTag", si.value_tag);
  Value& blocks = sib1.append("schedulingInfoList").set("si-Periodicity", si.si_period_frames).add("sib-MappingInfo");
  blocks.append().set({}, "sibType3");
  if (si.mbsfn.any()) blocks.append().set({}, "sibType13-v920");
  if (const Cell& cell = si.config.cell; cell.is_tdd()) {
    sib1.add("tdd-Config")
        .set("subframeAssignment", cell.tdd.uplink_downlink)
        .set("specialSubframePatterns", cell.tdd.special_subframe);
  }
  if (si.band > max_fbi) {
    sib1.set_bytes("nonCriticalExtension.lateNonCriticalExtension",
                   encode_wide_number(system_information_block_type1_v8h0_ies, "freqBandIndicator-v9e0", si.band));
  }
}

void write_sib2(const SystemInformation& si, Value& sib2) {
  write_barring(si.access.signalling, "ac-BarringForMO-Signalling", sib2);
  write_barring(si.access.data, "ac-BarringForMO-Data", sib2);
  write_common_config(si, sib2.add("radioResourceConfigCommon"));
  sib2.add("ue-TimersAndConstants")
      .set("t300", si.timers.t300)
      .set("t301", si.timers.t301)
      .set("t310", si.timers.t310)
      .set("n310", si.timers.n310)
      .set("t311", si.timers.t311)
      .set("n311", si.timers.n311);
  sib2.set_if_present("freqInfo.ul-Bandwidth", si.uplink_prb).set("freqInfo.additionalSpectrumEmission", 1);
  if (si.uplink_earfcn) sib2.set("freqInfo.ul-CarrierFreq", std::min(*si.uplink_earfcn, max_earfcn));
  if (si.uplink_earfcn > max_earfcn) {
    sib2.set_bytes("lateNonCriticalExtension", encode_wide_number(system_information_block_type2_v8h0_ies,
                                                                  "ul-CarrierFreq-v9e0", *si.uplink_earfcn));
  }
  if (si.mbsfn.any()) write_mbsfn_config(si, sib2.append("mbsfn-SubframeConfigList"));
  sib2.set("timeAlignmentTimerCommon", "infinity").set_if_present("timeAlignmentTimerCommon", si.time_alignment_timer);
}

std::vector<Byte> encode_sib1(const SystemInformation& information) {
  Value message(bcch_dl_sch_message);
  write_sib1(information, message.add(sib1_path));
  return per::encode(message);
}

std::vector<Byte> encode_si_message(const SystemInformation& information) {
  Value message(bcch_dl_sch_message);
  write_sib2(information, message.append(blocks_path).add("sib2"));
  write_sib3(information, message.append(blocks_path).add("sib3"));
  if (information.mbsfn.any()) write_sib13(information, message.append(blocks_path).add("sib13-v920"));
  return per::encode(message);
}

bool read_sib1(View sib1, SystemInformation& information) {
  constexpr int last_special_subframe_of_extended_prefix = 6;
  Cell& cell = information.config.cell;
  const View tdd = sib1["tdd-Config"];
  const TddConfig frame{tdd["subframeAssignment"].index(), tdd["specialSubframePatterns"].index()};
  if (static_cast<bool>(tdd) != cell.is_tdd()) return false;
  if (cell.cyclic_prefix == CyclicPrefix::extended &&
      frame.special_subframe > last_special_subframe_of_extended_prefix) {
    return false;
  }
  if (tdd) cell.tdd = frame;

  read_cell_access(sib1["cellAccessRelatedInfo"], information);
  information.access.lowest_level_dbm = 2 * sib1["cellSelectionInfo.q-RxLevMin"].number();
  information.config.power.max_dbm = sib1["p-Max"].number_if_present();
  information.band = sib1["freqBandIndicator"].number();
  if (information.band == max_fbi) {
    information.band = read_wide_number(system_information_block_type1_v8h0_ies, "freqBandIndicator-v9e0",
                                        sib1["nonCriticalExtension.lateNonCriticalExtension"])
                           .value_or(max_fbi);
  }
  information.si_period_frames = *sib1["schedulingInfoList"].elements().front()["si-Periodicity"].quantity();
  information.si_window = *sib1["si-WindowLength"].quantity();
  information.value_tag = sib1["systemInfoValueTag"].number();
  return true;
}

void read_sib2(View sib2, SystemInformation& information) {
  information.access.signalling = read_barring(sib2["ac-BarringInfo.ac-BarringForMO-Signalling"]);
  information.access.data = read_barring(sib2["ac-BarringInfo.ac-BarringForMO-Data"]);
  read_common_config(sib2["radioResourceConfigCommon"], information);
  const auto timer = [&](std::string_view name) { return *sib2["ue-TimersAndConstants"][name].quantity(); };
  information.timers = {timer("t300"), timer("t301"), timer("t310"), timer("n310"), timer("t311"), timer("n311")};
  information.uplink_prb = sib2["freqInfo.ul-Bandwidth"].quantity();
  information.uplink_earfcn = sib2["freqInfo.ul-CarrierFreq"].number_if_present();
  if (information.uplink_earfcn == max_earfcn) {
    information.uplink_earfcn = read_wide_number(system_information_block_type2_v8h0_ies, "ul-CarrierFreq-v9e0",
                                                 sib2["lateNonCriticalExtension"])
                                    .value_or(max_earfcn);
  }
  information.mbsfn = read_mbsfn_configs(information.config.cell, sib2["mbsfn-SubframeConfigList"]);
  information.time_alignment_timer = sib2["timeAlignmentTimerCommon"].quantity();
}

SibKind read_system_information(std::span<const Byte> message, SystemInformation& information) {
  const std::optional<Value> decoded = per::decode(bcch_dl_sch_message, message);
  if (!decoded) return SibKind::other;
  if (const View sib1 = (*decoded)[sib1_path]) return read_sib1(sib1, information) ? SibKind::sib1 : SibKind::other;
  for (const View block : (*decoded)[blocks_path].elements()) {
    if (!block["sib2"]) continue;
    read_sib2(block["sib2"], information);
    return SibKind::sib2;
  }
  return SibKind::other;
}

}  // namespace lte_relay::rrc
