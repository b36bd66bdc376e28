// From what was measured on the radios to what the user should do.
#pragma once

#include "app/checkup/examination.hpp"
#include "app/checkup/finding.hpp"

namespace lte_relay::checkup {

/// "backhaul", for the key "backhaul.radio".
[[nodiscard]] inline std::string name_of(const radio::Side& side) { return side.key.substr(0, side.key.find('.')); }

/// Each way, over all the channels of the device that `reading` is on.
[[nodiscard]] double device_samples_per_s(const SideReading& reading, std::span<const SideReading> all);

/// Each side's device, rate, references and streams.
[[nodiscard]] Findings judge_devices(std::span<const SideReading> readings, const ExaminationPlan& plan);

/// The cell that the node follows, and each side's leakage, timing, headroom and gains.
[[nodiscard]] Findings judge_signals(std::span<const SideReading> readings, const ExaminationPlan& plan);

/// Whether the cell hears the node, and the transmit gains to use. They stay within the limits among `earlier`.
[[nodiscard]] Findings judge_transmit_gains(std::span<const SideReading> readings, const ExaminationPlan& plan,
                                            const Findings& earlier);

/// Why a check that must transmit was left out.
[[nodiscard]] std::string why_nothing_was_sent(std::span<const SideReading> readings, const ExaminationPlan& plan);

}  // namespace lte_relay::checkup
