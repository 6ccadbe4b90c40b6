<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2"><model id="m">
<listOfCompartments>
<compartment id="V" size="1" spatialDimensions="3" constant="false"/>
</listOfCompartments>
<listOfSpecies>
<species id="S" compartment="V" initialAmount="100" hasOnlySubstanceUnits="true" boundaryCondition="true" constant="false"/>
<species id="P" compartment="V" initialAmount="0" hasOnlySubstanceUnits="true" boundaryCondition="true" constant="false"/>
<species id="A" compartment="V" initialAmount="0" hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"/>
</listOfSpecies>
<listOfReactions>
<reaction id="r" reversible="false"><listOfReactants>
<speciesReference species="S" stoichiometry="1" constant="true"/>
</listOfReactants>
<listOfProducts>
<speciesReference species="P" stoichiometry="1" constant="true"/>
</listOfProducts>
<kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML"><cn>5</cn></math></kineticLaw></reaction>
<reaction id="q" reversible="false"><listOfProducts>
<speciesReference species="A" stoichiometry="1" constant="true"/>
</listOfProducts>
<kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML"><cn>5</cn></math></kineticLaw></reaction>
</listOfReactions>
</model></sbml>