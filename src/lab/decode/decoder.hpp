// The backhaul receiver on a recording. A file that cannot be used throws InputError.
#pragma once

#include <iosfwd>
#include <optional>
#include <stop_token>
#include <string>

#include "core/events.hpp"
#include "l1/phy/common/cell_config.hpp"
#include "l1/procedures/connection.hpp"
#include "l1/ue/acquisition.hpp"
#include "lab/decode/inspection.hpp"
#include "lab/decode/recording_search.hpp"
#include "radio/sigmf/recording.hpp"

namespace lte_relay::node {
class Probe;
class UeRadio;
}  // namespace lte_relay::node

namespace lte_relay::decoding {

struct RecordedCell {
  radio::Recording recording;
  ue::Acquisition acquisition;
  bool fits = true;        ///< False if the recording holds only the centre of the cell.
  bool tdd_known = false;  ///< SIB1 was found, so that `acquisition.cell.tdd` is the cell's.
};

/// The strongest cell, or the one asked for, in the first 20 ms that hold one. Throws JobError if there is none.
/// Clipping and a wrong sample type are added to the recording's warnings.
[[nodiscard]] RecordedCell find_recorded_cell(const radio::Recording& recording, const WantedCell& wanted = {});

struct DecodeSettings {
  phy::CellConfig config;                            ///< For the cell that was found.
  bool tdd_given = false;                            ///< `config.cell.tdd` holds, even if there is no SIB1.
  std::optional<procedures::Connection> connection;  ///< Without one, only broadcast is decoded.
  bool broadcast = true;
  bool answer = true;  ///< Whether the connection's uplink is made, with its events.

  /// Where to record the answer: at the cell's standard rate, from the recording's first instant, with N_TA = 0 and
  /// no carrier offset.
  std::optional<std::string> uplink_out;
  std::istream* uplink_data = nullptr;  ///< The bytes of new uplink blocks. Zeros follow its end.

  std::optional<int> most_subframes;
  std::stop_token stop;  ///< Ends the decoding, and the answer, after the subframe at hand.
  Ticks start{};         ///< The time of the recording's first sample, in the PduEvents.
  node::Probe* probe = nullptr;
  std::function<void(node::UeRadio&)> after_subframe;
  Inspection inspection;
  EventSink warnings;  ///< Takes a StateEvent for each gap, and for a tone or a broken antenna.
};

struct DecodeTotals {
  std::int64_t subframes = 0;
  std::int64_t subframes_out_of_sync = 0;
  std::int64_t assignments = 0;  ///< This and the following count the connection alone.
  std::int64_t grants = 0;
  std::int64_t blocks_received = 0;
  std::int64_t blocks_failed = 0;
  std::int64_t samples_not_finite = 0;
  double snr_db = 0;
  double clock_ppm = 0;
};

/// Reports the cell, and then, if it fits, all that the entity hears and sends from the first whole subframe on.
/// After a gap it finds the cell again, and goes on with a new entity.
DecodeTotals decode_recording(const RecordedCell& cell, const DecodeSettings& settings, const EventSink& events);

}  // namespace lte_relay::decoding
