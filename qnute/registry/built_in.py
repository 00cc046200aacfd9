"""The components that come with qnute."""

from qnute.algorithm.methods.joint import Joint
from qnute.algorithm.methods.low_weight import Nonlocal
from qnute.algorithm.methods.split import Split
from qnute.algorithm.methods.staircase.method import Staircase
from qnute.algorithm.methods.variational.method import Variational
from qnute.algorithm.steppers.diagonal import Diagonal
from qnute.algorithm.steppers.exponential import Exponential
from qnute.algorithm.steppers.first_order import FirstOrder
from qnute.backends.aer import Aer
from qnute.backends.ibm.backend import Ibm
from qnute.backends.shots import Shots
from qnute.backends.statevector import StateVector
from qnute.declarations import Component
from qnute.problems.operator.problem import OwnOperator
from qnute.problems.options.basket.problem import Basket
from qnute.problems.options.models.black_scholes import BlackScholes
from qnute.problems.options.models.heston import Heston
from qnute.problems.options.models.two_assets import TwoAssets
from qnute.problems.pde.problem import Pde

BUILT_IN: list[type[Component]] = [
    *(BlackScholes, TwoAssets, Heston, Basket, Pde, OwnOperator),
    *(Joint, Split, Nonlocal, Staircase, Variational),
    *(FirstOrder, Exponential, Diagonal),
    *(StateVector, Shots, Aer, Ibm),
]
