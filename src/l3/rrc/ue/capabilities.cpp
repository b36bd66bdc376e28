#include "l3/rrc/ue/capabilities.hpp"

#include <algorithm>
#include <initializer_list>

#include "l3/per/codec.hpp"
#include "l3/rrc/messages.hpp"

namespace lte_relay::rrc {
namespace {

using per::Value;

constexpr int max_fbi = 64;

// Feature groups are numbered from the leftmost of 32 bits.
constexpr std::int64_t feature_groups(int first, std::initializer_list<int> numbers) {
  std::int64_t bits = 0;
  for (const int number : numbers) bits |= std::int64_t{1} << (31 - (number - first));
  return bits;
}

// Table B.1-1: PUSCH hopping (1, 21), every report mode and power command (1, 2), RLC UM with short numbers (3, 7),
// DRX (4, 5), prioritised bit rates (6) and eight data bearers (20). No measurement, handover, TTI bundling or SPS.
constexpr std::int64_t release8_groups = feature_groups(1, {1, 2, 3, 4, 5, 6, 7, 20, 21});

// Table C.1-1: transmission mode 9 with up to four CSI-RS ports.
constexpr std::int64_t release10_groups = feature_groups(101, {103});

// A UE of category 6 or 7 also gives the one that an eNB of Release 8 is to assume (TS 36.306 4.1).
int release8_category(int category) { return category <= 5 ? category : 4; }

void write_release9(Value& extension) {
  extension.add("phyLayerParameters-v920")
      .set("enhancedDualLayerFDD-r9", "supported")
      .set("enhancedDualLayerTDD-r9", "supported");
  for (const char* empty : {"interRAT-ParametersGERAN-v920", "csg-ProximityIndicationParameters-r9",
                            "neighCellSI-AcquisitionParameters-r9", "son-Parameters-r9"}) {
    extension.add(empty);
  }
}

}  // namespace

int usable_category(int wanted, int antennas) {
  constexpr int most_without_eight_layers = 7;
  const int category = std::min(wanted, most_without_eight_layers);
  return category == 5 && antennas < 4 ? 4 : category;
}

std::vector<Byte> encode_capabilities(int category, int band) {
  Value capability(ue_eutra_capability);
  capability.set("accessStratumRelease", "rel10")
      .set("ue-Category", release8_category(category))
      .set("featureGroupIndicators", release8_groups)
      .add("interRAT-Parameters");
  for (const char* profile :
       {"profile0x0001-r15", "profile0x0002-r15", "profile0x0003-r15", "profile0x0004-r15", "profile0x0006-r15",
        "profile0x0101-r15", "profile0x0102-r15", "profile0x0103-r15", "profile0x0104-r15"}) {
    capability.add("pdcp-Parameters.supportedROHC-Profiles").set(profile, false);
  }
  capability.add("phyLayerParameters")
      .set("ue-TxAntennaSelectionSupported", false)
      .set("ue-SpecificRefSigsSupported", true);
  capability.append("rf-Parameters.supportedBandListEUTRA")
      .set("bandEUTRA", std::min(band, max_fbi))
      .set("halfDuplex", false);
  capability.append("measParameters.bandListEUTRA").append("interFreqBandList").set("interFreqNeedForGaps", true);

  write_release9(capability.add("nonCriticalExtension"));
  Value& release10 = capability.add("nonCriticalExtension.nonCriticalExtension.nonCriticalExtension");
  if (category > 5) release10.set("ue-Category-v1020", category);
  release10.set("featureGroupIndRel10-r10", release10_groups);
  return per::encode(capability);
}

}  // namespace lte_relay::rrc
