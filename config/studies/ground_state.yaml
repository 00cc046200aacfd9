# Plain QITE: the ground state of a Heisenberg chain H, by evolving under L = −H.
problem: operator
operator: minus_heisenberg
initial: neel
maturity: 4
steps: 200
domain_size: [2, 3, 4]
rescale: ground_state

operators:
  minus_heisenberg:
    {XXII: -1, YYII: -1, ZZII: -1, IXXI: -1, IYYI: -1, IZZI: -1, IIXX: -1, IIYY: -1, IIZZ: -1}
