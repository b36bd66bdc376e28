// From the samples of a downlink subframe to its DCIs, HARQ indicators and transport blocks.
#pragma once

#include <array>
#include <memory>
#include <optional>
#include <span>

#include "core/effort.hpp"
#include "core/signal.hpp"
#include "l1/phy/common/constellation.hpp"
#include "l1/phy/common/ofdm.hpp"
#include "l1/phy/downlink/pdsch_config.hpp"
#include "l1/phy/estimation/channel_estimate.hpp"
#include "l1/procedures/candidates.hpp"
#include "l1/procedures/dci.hpp"
#include "l1/ue/heard_cell.hpp"

namespace lte_relay::coding {
class SoftBuffer;
}

namespace lte_relay::phy {
class ReceiverTap;
}

namespace lte_relay::ue {

/// What to look for in one subframe.
struct DownlinkSearch {
  Subframe subframe;
  std::span<const procedures::Connection* const> connections;  ///< One on Un is searched only in its Un subframes.
  std::span<const Rnti> common_rntis;                          ///< The SI-RNTI, the P-RNTI and RA-RNTIs.
  std::span<const phy::PhichResource> phichs;

  /// With a Un connection, only the Un symbols of Un subframes are trusted, and nothing is read from the control
  /// region, unless this is set.
  bool hears_everything = false;

  bool mbsfn = false;       ///< The cell's MBSFN list names this subframe. A Un connection's `donor_mbsfn` counts too.
  bool mbsfn_known = true;  ///< False until SIB2 is read. A blank MBSFN subframe is then told by its missing CRS.

  /// False while the UL/DL configuration is unknown: then only subframes 0 and 5 are read, with each factor m_i.
  bool tdd_known = true;

  phy::SampleTiming timing;
};

struct ReceivedDci {
  Rnti rnti;
  int connection = -1;  ///< Its place in DownlinkSearch::connections; -1 for a common RNTI or a group's.
  procedures::Dci dci;
  procedures::DciBits bits;  ///< The payload with its padding.
  procedures::Candidate candidate;

  /// From un::pdsch_for, for an assignment that is supported. Where MCS 29 to 31 leave a size at 0, the caller fills it
  /// in.
  std::optional<phy::PdschConfig> pdsch;
};

struct ReceivedControl {
  std::optional<int> cfi;             ///< Absent if the control region was not read.
  std::span<const ReceivedDci> dcis;  ///< At most one assignment an RNTI. Senseless DCIs are left out.
  std::span<const Bit> phichs;        ///< 1 is ACK, in the order asked for.
  int senseless_dcis = 0;
};

/// Views into the receiver, which hold until its next subframe.
struct DownlinkContents {
  phy::SubframeFormat format;
  bool has_control_region = false;  ///< It was read, so the format's CFI is the cell's.
  std::span<const ReceivedDci> dcis;
  const phy::Constellation* constellation = nullptr;  ///< Of the last PDSCH that was received in it, if any.

  /// What the DM-RS of that PDSCH showed, if it had any.
  struct DmrsChannel {
    const phy::ChannelEstimate* estimate = nullptr;
    int layers = 1;
    PrbSet prbs;
  };
  std::optional<DmrsChannel> dmrs_channel{};
};

/// Owns scratch: one per thread.
class DownlinkReceiver {
 public:
  DownlinkReceiver(const phy::CellConfig& config, int antennas);
  DownlinkReceiver(DownlinkReceiver&&) noexcept;
  DownlinkReceiver& operator=(DownlinkReceiver&&) noexcept;
  ~DownlinkReceiver();

  /// Takes what system information has told. Call it between subframes. It allocates only if the Cell changes.
  void reconfigure(const phy::CellConfig& config);

  void set_effort(DecodingEffort effort);

  /// Null for none. It must outlive its use.
  void set_tap(phy::ReceiverTap* tap);

  /// Whether `receive_control` would look at this subframe's samples at all.
  [[nodiscard]] bool listens(const DownlinkSearch& search) const;

  /// The first step, for any subframe. `samples` must hold, and the result does, until the next call.
  ReceivedControl receive_control(const DownlinkSearch& search, ConstSignalView samples);

  /// The second step, for each assignment that is wanted: adds its soft bits to the buffers and decodes them there.
  /// Both arrays count codewords, as `pdsch` does; one with a null buffer is skipped. Returns the CRCs.
  std::array<bool, max_codewords> receive_pdsch(const phy::PdschConfig& pdsch,
                                                std::array<coding::SoftBuffer*, max_codewords> buffers);

  /// What the last subframe showed of time and frequency. Absent if it had no reference signal to measure.
  [[nodiscard]] std::optional<phy::SyncError> sync_error() const;

  /// The last subframe, for measurements. Absent for a relay outside its Un subframes, even if it hears everything,
  /// and for a UE in an MBSFN subframe.
  [[nodiscard]] std::optional<HeardCell> heard();

  /// What the last subframe held, as far as it was looked for.
  [[nodiscard]] DownlinkContents contents() const;

 private:
  struct Stages;
  std::unique_ptr<Stages> stages_;
};

}  // namespace lte_relay::ue
